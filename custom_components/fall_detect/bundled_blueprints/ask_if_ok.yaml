blueprint:
  name: "Fall Detect: Ask if they are OK"
  description: >-
    Every room already asks "Are you all right?" on its voice satellite. Use this for a room that
    should speak words of your own, or another language than English, German, French or Spanish.


    Only a clear "I'm fine" holds the alarm back, and "help" sounds it at once. Make one for each
    such room. It tells no carer.
  domain: automation
  homeassistant:
    min_version: 2026.10.0
  input:
    room:
      name: Room
      selector:
        device:
          filter:
            integration: fall_detect
            model: Room
    satellite:
      name: Voice satellite
      description: One that can hear a person who lies on this room's floor.
      default: ""
      selector:
        entity:
          filter:
            domain: assist_satellite
    plain_speakers:
      name: Speakers that cannot listen
      icon: mdi:speaker
      description: They stay silent while the satellite asks.
      collapsed: true
      input:
        speakers:
          name: Speakers
          default: []
          selector:
            entity:
              multiple: true
              filter:
                domain: media_player
        voice:
          name: Their voice
          description: Leave it empty to use the first text-to-speech service that is available.
          default: ""
          selector:
            entity:
              filter:
                domain: tts
    words:
      name: Words, for other languages
      icon: mdi:translate
      description: Letter case and punctuation do not matter in the answers.
      collapsed: true
      input:
        question:
          name: Question
          description: >-
            Empty is the home's own. The satellite may hear itself, so no part of the question
            counts as an answer. Leave the answers out of it.
          default: ""
          selector: &text
            text:
        fine_phrases:
          name: Answers that cancel the alarm
          description: The whole answer must be one of these. Empty is the usual ones.
          default: []
          selector: &phrases
            text:
              multiple: true
        help_phrases:
          name: Answers that sound the alarm at once
          description: It is enough that the answer contains one of these. Empty is the usual ones.
          default: []
          selector: *phrases
        announcement:
          name: Said where nothing can listen
          default: It sounded like a fall. Help will be called in a moment.
          selector: *text
        alarm_words:
          name: Said when the alarm sounds
          default: I am calling for help.
          selector: *text
        answered_words:
          name: Said when a carer has answered
          default: Somebody is on the way.
          selector: *text
        cancelled_words:
          name: Said when the alarm is cancelled
          default: Good. There will be no alarm.
          selector: *text
        drill_words:
          name: Said first in a drill
          default: This is a drill.
          selector: *text

mode: parallel
max: 100

triggers:
  - trigger: fall_detect.suspected
    target: &room
      device_id: !input room
  - trigger: fall_detect.watched
    target: *room
  - trigger: fall_detect.question
    target: *room
  - trigger: fall_detect.check
    target: *room
  - trigger: fall_detect.alarm
    target: *room
  - trigger: fall_detect.updated
    target: *room
  - trigger: fall_detect.acknowledged
    target: *room
  - trigger: fall_detect.cleared
    target: *room

actions:
  - action: fall_detect.speak
    data:
      incident: "{{ trigger.event.data }}"
      satellite: !input satellite
      speakers: !input speakers
      voice: !input voice
      fine_phrases: !input fine_phrases
      help_phrases: !input help_phrases
      sentences:
        question: !input question
        suspected: !input announcement
        alarm: !input alarm_words
        acknowledged: !input answered_words
        cleared: !input cancelled_words
        drill: !input drill_words
