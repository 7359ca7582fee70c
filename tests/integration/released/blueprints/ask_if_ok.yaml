blueprint:
  name: "Fall Detect: Ask if they are OK"
  description: >-
    When a fall is suspected, a voice satellite asks whether the person is OK. Only a clear
    "I'm fine" cancels the alarm, and "help" sounds it at once. Silence, any other answer and a
    satellite that is busy or broken change nothing: the alarm sounds when the room's confirm time
    is up. Speakers that cannot listen make an announcement instead.


    Make one for each room. It tells no carer, so use **Call for help** too.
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
          description: Do not end it with one of the answers, or the satellite may hear its own echo.
          default: It sounded like a fall. You can say "I'm fine" or "help". Are you all right?
          selector: &text
            text:
        fine_phrases:
          name: Answers that cancel the alarm
          description: The whole answer must be one of these.
          default:
            - I'm fine
            - I am fine
            - I'm OK
            - I am OK
            - I'm okay
            - I am okay
            - I'm all right
            - I'm alright
            - Yes, I'm fine
            - Yes, I'm OK
            - Yes, I'm okay
            - I'm fine, thanks
            - I'm fine, thank you
          selector: &phrases
            text:
              multiple: true
        help_phrases:
          name: Answers that sound the alarm at once
          description: It is enough that the answer contains one of these.
          default: [help, ambulance, can't get up, cannot get up]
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

# A question has no time-out. The incident's next event ends it, and so frees the satellite.
mode: restart

triggers:
  - trigger: fall_detect.suspected
    target: &room
      device_id: !input room
  - trigger: fall_detect.alarm
    target: *room
  - trigger: fall_detect.acknowledged
    target: *room
  - trigger: fall_detect.cleared
    target: *room

variables:
  satellite: !input satellite
  speakers: !input speakers
  voice: !input voice
  phrases:
    fine: !input fine_phrases
    help: !input help_phrases
  words:
    question: !input question
    suspected: !input announcement
    alarm: !input alarm_words
    acknowledged: !input answered_words
    cleared: !input cancelled_words
    drill: !input drill_words
  incident: "{{ trigger.event.data }}"
  features: "{{ state_attr(satellite, 'supported_features') | int(0) if satellite and has_value(satellite) else 0 }}"

actions:
  - alias: Ask, and once more if the answer is unclear
    if: "{{ incident.type == 'suspected' and features | bitwise_and(2) > 0 }}"
    then:
      - repeat:
          count: 2
          sequence:
            - action: assist_satellite.ask_question
              continue_on_error: true
              data: >-
                {{ {'entity_id': satellite,
                  'question': (words.drill ~ ' ' if incident.drill else '') ~ words.question} }}
              response_variable: answer
            - variables:
                # Compared here as plain text, so that no phrase can be a faulty pattern.
                meaning: >-
                  {% macro bare(text) %}{{ text | lower | regex_replace('[\\W_]+', '') }}{% endmacro %}
                  {% set said = bare(answer.sentence) if answer is defined else '' %}
                  {% set heard = namespace(meaning='unclear') %}
                  {% for phrase in phrases.help if bare(phrase) and bare(phrase) in said %}
                    {% set heard.meaning = 'help' %}
                  {% endfor %}
                  {% for phrase in phrases.fine if said and bare(phrase) == said %}
                    {% set heard.meaning = 'fine' %}
                  {% endfor %}
                  {{ heard.meaning }}
                named: "{{ {'entry_id': incident.entry_id, 'incident_id': incident.incident_id, 'by': 'Voice'} }}"
            - choose:
                - conditions: "{{ meaning == 'help' }}"
                  sequence:
                    - action: fall_detect.raise_alarm
                      data: "{{ dict(named, reason='The person was asked, and called for help.') }}"
                    - stop: The person called for help
                - conditions: "{{ meaning == 'fine' }}"
                  sequence:
                    - action: fall_detect.cancel
                      data: "{{ named }}"
                    - stop: The person is fine

  - alias: Say what happens now, unless the question has said it
    condition: template
    value_template: >-
      {{ answer is not defined and (incident.type != 'cleared' or incident.by == 'Voice')
        and words[incident.type] | string | trim != '' }}
  - variables:
      speech: "{{ {'message': (words.drill ~ ' ' if incident.drill else '') ~ words[incident.type]} }}"
      voices: "{{ [voice] if voice else states.tts | rejectattr('state', 'eq', 'unavailable') | map(attribute='entity_id') | list }}"
  - parallel:
      - if: "{{ features | bitwise_and(1) > 0 }}"
        then:
          - action: assist_satellite.announce
            continue_on_error: true
            data: "{{ dict(speech, entity_id=satellite) }}"
      - if: "{{ speakers | length > 0 and voices | length > 0 }}"
        then:
          - action: tts.speak
            continue_on_error: true
            data: "{{ dict(speech, entity_id=voices[0], media_player_entity_id=speakers) }}"
