blueprint:
  name: "Fall Detect: Still watching"
  description: >-
    A Home Assistant that has lost its power or its internet cannot say so. While every room is
    monitored, this runs an action of yours at intervals. Let that action call an outside service
    which alerts you when the calls stop.


    It can also send an all-is-well each day, whose absence tells you the same.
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
      name: Do this while every room is monitored
      description: A snoozed, learning or calibrating room is not monitored, so it stops then too.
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
        value_template: "{{ home.rooms | length > 0 and home.rooms | rejectattr('monitoring') | list == [] }}"
      - sequence: !input heartbeat
    else:
      - variables:
          troubles: >-
            {% set found = namespace(lines=[] if home.rooms else ['No room is set up.']) %}
            {% for room in home.rooms %}
              {% set open = room.status in ['suspected', 'alarm', 'acknowledged'] %}
              {% if open or room.reasons or not room.monitoring %}
                {% set what = 'has an open incident' if open
                  else 'has a sensor in trouble' if room.monitoring else 'is not monitored' %}
                {% set found.lines = found.lines + [(room.room ~ ' ' ~ what ~ '. ' ~ room.reason) | trim] %}
              {% endif %}
              {% if room.unheard %}
                {% set found.lines = found.lines + ['Nobody would be told of an alarm in ' ~ room.room ~ '.'] %}
              {% endif %}
            {% endfor %}
            {{ found.lines }}
      - action: fall_detect.notify
        data:
          phones: !input phones
          title: "{{ 'Fall Detect needs attention' if troubles else 'Fall Detect is still watching' }}"
          message: >-
            {% if troubles %}Not all is well. {{ troubles | join(' ') }}
            {% else %}All is well in {{ home.rooms | map(attribute='room') | join(', ') }}.{% endif %}
          urgency: "{{ 'normal' if troubles else 'quiet' }}"
          tag: fall_detect_still_watching
