blueprint:
  name: "Fall Detect: Light the way"
  description: >-
    Turns lights on and pauses media as soon as a fall is suspected, so that the person can see and
    be heard. It does so again when the alarm sounds and when a carer answers. It can also unlock a
    door for that carer.


    It tells nobody, so the home needs carers too.
  domain: automation
  homeassistant:
    min_version: 2026.10.0
  input:
    lights:
      name: Lights
      description: The room's, and those on the way from the front door. They stay on afterwards.
      default: []
      selector:
        entity:
          multiple: true
          filter:
            domain: [light, switch]
    brightness:
      name: Brightness
      default: 80
      selector:
        number: {min: 10, max: 100, unit_of_measurement: "%"}
    players:
      name: Televisions and speakers to pause
      default: []
      selector:
        entity:
          multiple: true
          filter:
            domain: media_player
    rooms:
      name: Only these rooms
      description: Leave it empty for every room.
      default: []
      selector:
        device:
          multiple: true
          filter:
            integration: fall_detect
            model: Room
    door:
      name: Door
      icon: mdi:door
      collapsed: true
      input:
        unlock:
          name: Unlock when a carer answers
          description: >-
            Never before, and never in a drill. The door stays unlocked until somebody locks it,
            even after a false alarm.
          default: false
          selector:
            boolean:
        locks:
          name: Locks
          default: []
          selector:
            entity:
              multiple: true
              filter:
                domain: lock

mode: parallel
max: 1000

triggers:
  - trigger: fall_detect.suspected
    target: &rooms
      device_id: !input rooms
  - trigger: fall_detect.alarm
    target: *rooms
  - trigger: fall_detect.acknowledged
    target: *rooms

variables:
  lights: !input lights
  players: !input players
  unlock: !input unlock
  locks: !input locks
  incident: "{{ trigger.event.data }}"
  lamps: "{{ lights | select('match', 'light[.]') | list }}"
  switches: "{{ lights | select('match', 'switch[.]') | list }}"

actions:
  # Side by side, so that one broken device holds up no other kind.
  - parallel:
      - if: "{{ lamps | length > 0 }}"
        then:
          - action: light.turn_on
            target:
              entity_id: "{{ lamps }}"
            data:
              brightness_pct: !input brightness
      - if: "{{ switches | length > 0 }}"
        then:
          - action: switch.turn_on
            target:
              entity_id: "{{ switches }}"
      - repeat:
          for_each: "{{ players | select('is_state', ['playing', 'buffering', 'on']) | list }}"
          sequence:
            - action: media_player.media_pause
              continue_on_error: true
              target:
                entity_id: "{{ repeat.item }}"
      - if: "{{ unlock and locks | length > 0 and incident.type == 'acknowledged' and not incident.drill }}"
        then:
          - action: lock.unlock
            target:
              entity_id: "{{ locks }}"
