blueprint:
  name: "Fall Detect: Call for help"
  description: >-
    Rings these phones for an alarm or a check, and again with each reminder until one of them taps
    **I'm on my way**. A fall from which the person got up sends a quiet notice.


    Most homes need no automation for this: choose **Add a carer** on the Fall Detect page. Use this
    one for phones that should hear of some rooms only. A phone that is a carer too is rung once.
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
      description: Each runs on its own, in drills too. Their templates can use `title`, `message` and `incident`.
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
          name: Do this when the last alarm is answered or over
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

# The integration does the calling, and deals with the buttons. No run waits for anything.
mode: parallel
max: 1000
trace:
  stored_traces: 30

triggers:
  - trigger: fall_detect.check
    target: &rooms
      device_id: !input rooms
  - trigger: fall_detect.alarm
    target: *rooms
  - trigger: fall_detect.updated
    target: *rooms
  - trigger: fall_detect.reminder
    target: *rooms
  - trigger: fall_detect.acknowledged
    target: *rooms
  - trigger: fall_detect.walked_away
    target: *rooms
  - trigger: fall_detect.cleared
    target: *rooms

# The integration reads these, to know whether an alarm would reach anybody.
variables:
  first_phones: !input first_phones
  second_phones: !input second_phones
  second_from: !input second_from
  third_phones: !input third_phones
  third_from: !input third_from
  quiet_notices: !input quiet_notices
  incident: "{{ trigger.event.data }}"

actions:
  - action: fall_detect.call_carers
    data:
      incident: "{{ incident }}"
      first_phones: !input first_phones
      second_phones: !input second_phones
      second_from: !input second_from
      third_phones: !input third_phones
      third_from: !input third_from
      quiet_notices: !input quiet_notices
      automation: "{{ this.entity_id }}"
      actions_from: !input actions_from
      actions_repeat: !input actions_repeat
    response_variable: called
  - variables:
      title: "{{ called.title }}"
      message: "{{ called.message }}"
  # The integration finds these by their aliases, and runs each action on its own. They run here
  # only if it could not.
  - choose:
      - alias: Alarm actions
        conditions: "{{ called.run == 'alarm' }}"
        sequence: !input alarm_actions
      - alias: Answered actions
        conditions: "{{ called.run == 'end' }}"
        sequence: !input answered_actions
