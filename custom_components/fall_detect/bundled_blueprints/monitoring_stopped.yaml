blueprint:
  name: "Fall Detect: Monitoring has stopped"
  description: >-
    Tells these phones when a sensor has been in trouble for a minute, when something holds alarms
    back, and when all is back. What lasts is mentioned once a day.


    Carers who get notes are told anyway, and only once. Use this for other phones, or to be woken.
  domain: automation
  homeassistant:
    min_version: 2026.10.0
  input:
    phones:
      name: Phones to tell
      selector:
        device:
          multiple: true
          filter:
            integration: mobile_app
    ring:
      name: Ring like an alarm when a room has no working sensor
      description: At night too. Otherwise it is an ordinary notification.
      default: false
      selector:
        boolean:
    more:
      name: More
      icon: mdi:tune
      collapsed: true
      input:
        reminder_time:
          name: Time of the daily reminder
          default: "09:00:00"
          selector:
            time:
        rooms:
          name: Only these rooms
          description: Leave it empty for every room, including those that you add later.
          default: []
          selector:
            device:
              multiple: true
              filter:
                integration: fall_detect
                model: Room
        extra_actions:
          name: Also do this
          description: Send an SMS, for example. Its templates can use `title` and `message`.
          default: []
          selector:
            action:

mode: parallel
max: 1000

triggers:
  - trigger: fall_detect.monitoring_problem
    target: &rooms
      device_id: !input rooms
  - trigger: fall_detect.monitoring_restored
    target: *rooms
  - trigger: fall_detect.protection_changed
    id: protection
  - trigger: time
    id: daily
    at: !input reminder_time

variables:
  rooms: !input rooms
  ring: !input ring

actions:
  - if: "{{ trigger.id == 'protection' }}"
    then:
      - condition: template
        value_template: >-
          {{ rooms | length == 0 or trigger.event.data.device_ids | length == 0
            or trigger.event.data.device_ids | select('in', rooms) | list | length > 0 }}
      - variables:
          title: "{{ trigger.event.data.title }}"
          message: "{{ trigger.event.data.reason }}"
      - parallel:
          - action: fall_detect.notify
            data:
              phones: !input phones
              title: "{{ title }}"
              message: "{{ message }}"
              urgency: "{{ trigger.event.data.urgency }}"
              tag: fall_detect_protection
          - sequence: !input extra_actions
      - stop: The whole home's news has been told
  - if: "{{ trigger.id == 'daily' }}"
    then:
      - action: fall_detect.get_rooms
        response_variable: home
  - repeat:
      for_each: >-
        {{ home.rooms | selectattr('reason') | list if trigger.id == 'daily' else [trigger.event.data] }}
      sequence:
        - condition: template
          value_template: "{{ rooms | length == 0 or repeat.item.device_id in rooms }}"
        - variables:
            room: "{{ repeat.item }}"
            title: >-
              {% if not room.reasons and trigger.id != 'daily' %}{{ 'Monitoring is back' if room.monitoring else 'The sensors are back' }}
              {%- elif room.monitoring %}A sensor needs attention
              {%- else %}Monitoring has stopped{% endif %}: {{ room.room }}
            message: >-
              {% if not room.monitoring %}A fall in {{ room.room }} would raise no alarm now.
              {%- elif room.reasons %}{{ room.room }} is still watched, but less well.
              {%- else %}A fall in {{ room.room }} raises the alarm again.{% endif %} {{ room.reason }}
        - parallel:
            - action: fall_detect.notify
              data:
                phones: !input phones
                title: "{{ title }}"
                message: "{{ message }}"
                urgency: "{{ 'critical' if ring and room.reasons and not room.monitoring else 'normal' }}"
                tag: "fall_detect_monitoring_{{ room.entry_id }}"
            - sequence: !input extra_actions
