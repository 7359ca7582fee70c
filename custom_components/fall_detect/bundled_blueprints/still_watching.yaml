blueprint:
  name: "Fall Detect: Still watching"
  description: >-
    While a fall would reach a person, this runs an action of yours at intervals. It can also send
    the daily message to phones that are no carers.


    For a dead-man service that only needs its address fetched, use the settings of Whole home
    instead.
  domain: automation
  homeassistant:
    min_version: 2026.10.0
  input:
    phones:
      name: Phones that get a daily all-is-well
      description: If all is not well, the message says what is wrong.
      default: []
      selector:
        device:
          multiple: true
          filter:
            integration: mobile_app
    daily_time:
      name: Time of the daily message
      default: "09:00:00"
      selector:
        time:
    heartbeat:
      name: Do this while a fall would reach a person
      description: It also stops while anything holds alarms back, such as a snooze.
      default: []
      selector:
        action:
    interval:
      name: How often
      default: /5
      selector:
        select:
          mode: dropdown
          options:
            - {label: Every minute, value: /1}
            - {label: Every 5 minutes, value: /5}
            - {label: Every 15 minutes, value: /15}
            - {label: Every 30 minutes, value: /30}

# Parallel, so that a call which hangs does not swallow the daily message.
mode: parallel
max: 100

triggers:
  - trigger: time_pattern
    id: heartbeat
    minutes: !input interval
  - trigger: time
    id: daily
    at: !input daily_time

actions:
  # This fails where the integration has not loaded, so then no sign of life goes out.
  - action: fall_detect.get_rooms
    response_variable: home
  - if: "{{ trigger.id == 'heartbeat' }}"
    then:
      - condition: template
        value_template: "{{ home.protected }}"
      - sequence: !input heartbeat
    else:
      - action: fall_detect.notify
        data:
          phones: !input phones
          title: "{{ home.daily.title }}"
          message: "{{ home.daily.message }}"
          urgency: "{{ home.daily.urgency }}"
          tag: fall_detect_still_watching
