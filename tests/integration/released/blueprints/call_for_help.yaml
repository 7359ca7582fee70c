blueprint:
  name: "Fall Detect: Call for help"
  description: >-
    Rings the carers' phones when an alarm sounds, and again with each reminder until one of them
    taps **I'm on my way**. The others are told who answered, and that carer is asked how it ended.
    A fall from which the person got up sends a quiet notice.


    Choose at least one phone and save. Then run a drill from the Fall Detect dashboard, with the
    phone on silent, to see that it rings.
  domain: automation
  homeassistant:
    min_version: 2026.10.0
  input:
    first_phones:
      name: Phones to ring first
      description: Each needs the Home Assistant app, logged in to this home.
      selector: &phones
        device:
          multiple: true
          filter:
            integration: mobile_app
    later:
      name: If nobody answers
      icon: mdi:account-multiple-plus
      description: Reminders come once a minute, unless the room's settings say otherwise.
      collapsed: true
      input:
        second_phones:
          name: Phones to ring second
          default: []
          selector: *phones
        second_from:
          name: Ring them from reminder
          default: 2
          selector: &reminder
            number: {min: 0, max: 60, mode: box}
        third_phones:
          name: Phones to ring third
          default: []
          selector: *phones
        third_from:
          name: Ring them from reminder
          default: 5
          selector: *reminder
    extra:
      name: SMS, phone call or siren
      icon: mdi:bullhorn
      description: These run in drills too. Their templates can use `title`, `message` and `incident`.
      collapsed: true
      input:
        alarm_actions:
          name: Also do this in an alarm
          default: []
          selector:
            action:
        actions_from:
          name: From reminder
          description: 0 means as soon as the alarm sounds.
          default: 0
          selector: *reminder
        actions_repeat:
          name: Repeat it with each reminder
          default: true
          selector:
            boolean:
        answered_actions:
          name: Do this when the alarm is answered or over
          description: Turn the siren off, for example.
          default: []
          selector:
            action:
    more:
      name: Rooms and quiet notices
      icon: mdi:tune
      collapsed: true
      input:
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
        quiet_notices:
          name: Send a quiet notice when the person fell but needed no help
          default: true
          selector:
            boolean:

# No run waits for anything. The room keeps every timer, so a restart drops no escalation.
mode: parallel
max: 1000
trace:
  stored_traces: 30

triggers:
  - trigger: fall_detect.alarm
    target: &rooms
      device_id: !input rooms
  - trigger: fall_detect.reminder
    target: *rooms
  - trigger: fall_detect.acknowledged
    target: *rooms
  - trigger: fall_detect.walked_away
    target: *rooms
  - trigger: fall_detect.cleared
    target: *rooms
  - trigger: event
    id: tap
    event_type: mobile_app_notification_action

variables:
  rooms: !input rooms
  first_phones: !input first_phones
  second_phones: !input second_phones
  second_from: !input second_from
  third_phones: !input third_phones
  third_from: !input third_from
  actions_from: !input actions_from
  actions_repeat: !input actions_repeat
  quiet_notices: !input quiet_notices
  all_phones: "{{ (first_phones + second_phones + third_phones) | unique | list }}"
  # A button's action is FALL_DETECT:<answer>:<incident>:<phone>.
  tap: "{{ (trigger.event.data.get('action', '') | string).split(':') }}"

conditions:
  - "{{ trigger.id != 'tap' or (tap | length == 4 and tap[0] == 'FALL_DETECT' and tap[3] in all_phones) }}"

actions:
  - alias: Act on a tapped button, if it still applies
    if: "{{ trigger.id == 'tap' }}"
    then:
      - action: fall_detect.get_incidents
        data: "{{ {'incident_id': tap[2]} }}"
        response_variable: found
      - if: "{{ not found.incidents }}"
        then:
          - action: fall_detect.notify
            data:
              phones: "{{ [tap[3]] }}"
              title: That alarm is no longer known
              message: Nothing has changed. Open the dashboard to see how things are now.
          - stop: The incident is not known
      - if: "{{ rooms | length > 0 and found.incidents[0].device_id not in rooms }}"
        then:
          - stop: The room is another automation's
      - variables:
          incident: "{{ dict(found.incidents[0], type='stale', by=found.incidents[0].log[-1].by) }}"
          # Names travel inside a mapping, because Home Assistant would read "007" or "None" as a value.
          answer: >-
            {% set user = trigger.event.context.user_id %}
            {% set people = states.person | selectattr('attributes.user_id', 'defined')
              | selectattr('attributes.user_id', 'eq', user) | map(attribute='name') | list %}
            {% set phone = (device_name(tap[3]) or 'A phone')[:45] %}
            {{ {'incident_id': tap[2], 'by': people[0][:45] ~ ' (' ~ phone ~ ')' if people else phone} }}
      - choose:
          - conditions: "{{ tap[1] == 'on_my_way' and incident.status == 'alarm' }}"
            sequence:
              - action: fall_detect.acknowledge
                data: "{{ answer }}"
              - stop: The room's event tells everybody
          # An alarm that has sounded again is not ended by the question from before.
          - conditions: >-
              {{ tap[1] in ['helped', 'fell_but_ok', 'false_alarm'] and incident.status == 'acknowledged' }}
            sequence:
              - action: fall_detect.resolve
                data: "{{ dict(answer, outcome=tap[1]) }}"
              - stop: The room's event tells everybody
    else:
      - variables:
          incident: "{{ trigger.event.data }}"

  - variables:
      stale: "{{ incident.type == 'stale' }}"
      told: >-
        {{ [tap[3]] if stale else (first_phones
          + (second_phones if incident.reminder >= second_from else [])
          + (third_phones if incident.reminder >= third_from else [])) | unique | list }}
      backup: "{{ [] if stale else all_phones | reject('in', told) | list }}"
      tag: "fall_detect_{{ incident.incident_id }}"
      drill: "{{ 'Drill. ' if incident.drill else '' }}"
      where: >-
        {% set time = incident.time | as_datetime | as_local %}
        In {{ incident.room }}{{ ', ' ~ incident.zone if incident.zone }}, at
        {{ time.strftime('%H:%M' if time.date() == now().date() else '%H:%M on %A %d %B') }}
        {{- '' if incident.time_exact else ' or earlier' }}.
      title: >-
        {% set what = {'help': 'Call for help', 'inactivity': 'No movement', 'drill': 'Drill. Test alarm'} %}
        {{ what.get(incident.cause, 'Fall') }}: {{ incident.room }}
      message: >-
        {{ where }} {{ incident.reason }}
        {%- if incident.get('also_felt_in') %} Also felt in {{ incident.also_felt_in | join(', ') }}.
        Look in {{ incident.go_first }} first.{% endif %}
        {%- if incident.type == 'reminder' %} Nobody has answered yet (reminder {{ incident.reminder }}).{% endif %}

  # Side by side, so that a slow or broken extra action holds up no phone.
  - parallel:
      - alias: Tell the phones
        choose:
          - conditions: "{{ incident.type == 'walked_away' }}"
            sequence:
              - action: fall_detect.notify
                data:
                  phones: "{{ told }}"
                  backup_phones: "{{ backup }}"
                  title: "Somebody is walking: {{ incident.room }}"
                  message: "{{ where }} {{ incident.reason }}"
                  tag: "{{ tag }}_walked"

          - conditions: "{{ incident.status == 'alarm' }}"
            sequence:
              - action: fall_detect.notify
                data:
                  phones: "{{ told }}"
                  backup_phones: "{{ backup }}"
                  title: "{{ title }}"
                  message: "{{ 'The alarm is still sounding. ' if stale }}{{ message }}"
                  urgency: critical
                  tag: "{{ tag }}"
                  buttons:
                    - id: "FALL_DETECT:on_my_way:{{ incident.incident_id }}"
                      title: I'm on my way

          - conditions: "{{ incident.status == 'acknowledged' }}"
            sequence:
              - variables:
                  answering: >-
                    {% set by = incident.acknowledged_by or '' %}
                    {% set found = namespace(phones=[]) %}
                    {% for phone in told + backup %}
                      {% set name = (device_name(phone) or 'A phone')[:45] %}
                      {% if by == name | trim or by.endswith('(' ~ name ~ ')') %}
                        {% set found.phones = found.phones + [phone] %}
                      {% endif %}
                    {% endfor %}
                    {{ found.phones }}
              - parallel:
                  - action: fall_detect.notify
                    data:
                      phones: "{{ answering }}"
                      title: "{{ drill }} How did it end? {{ incident.room }}"
                      message: >-
                        {{ where }} The others know that you are on the way. Answer once you have
                        seen the person, or the alarm sounds again.
                      tag: "{{ tag }}"
                      buttons:
                        - id: "FALL_DETECT:helped:{{ incident.incident_id }}"
                          title: Helped
                        - id: "FALL_DETECT:fell_but_ok:{{ incident.incident_id }}"
                          title: Fell but OK
                        - id: "FALL_DETECT:false_alarm:{{ incident.incident_id }}"
                          title: False alarm
                  - action: fall_detect.notify
                    data:
                      phones: "{{ told | reject('in', answering) | list }}"
                      backup_phones: "{{ backup | reject('in', answering) | list }}"
                      title: "{{ drill }} Help is on the way: {{ incident.room }}"
                      message: "{{ where }} {{ incident.acknowledged_by or 'Somebody' }} is on the way."
                      tag: "{{ tag }}"

          - conditions: "{{ incident.status == 'clear' and (stale or incident.sounded) }}"
            sequence:
              - action: fall_detect.notify
                data:
                  phones: "{{ told }}"
                  backup_phones: "{{ backup }}"
                  title: "{{ drill }} The alarm is {{ 'already ' if stale }}over: {{ incident.room }}"
                  message: >-
                    {% set endings = {'helped': 'The person was helped.', 'fell_but_ok': 'The person is OK.',
                      'false_alarm': 'It was a false alarm.', 'drill': 'It was a drill.'} %}
                    {{ where }} {{ endings.get(incident.outcome, incident.reason) }}
                    {{- ' Ended by ' ~ incident.by ~ '.' if incident.by }}
                  tag: "{{ tag }}"

          - conditions: >-
              {{ quiet_notices and incident.outcome in ['recovered', 'fell_but_ok', 'helped', 'drill'] }}
            sequence:
              - action: fall_detect.notify
                data:
                  phones: "{{ told }}"
                  backup_phones: "{{ backup }}"
                  title: "{{ 'Drill. No alarm' if incident.drill else 'A fall, but no alarm' }}: {{ incident.room }}"
                  message: "{{ where }} {{ incident.reason }}"
                  urgency: quiet
                  tag: "{{ tag }}"

      - alias: Run the extra actions
        choose:
          - conditions: >-
              {{ incident.reminder >= actions_from and (incident.type == 'alarm' or incident.type == 'reminder'
                and (actions_repeat or incident.reminder == actions_from)) }}
            sequence: !input alarm_actions
          - conditions: "{{ incident.type in ['acknowledged', 'cleared'] and incident.sounded }}"
            sequence: !input answered_actions
