cancel:
  target: &room
    entity:
      integration: fall_detect
  fields:
    incident_id: &incident_id
      selector:
        text:
    by: &by
      selector:
        text:
    entry_id: &entry_id
      selector:
        config_entry:
          integration: fall_detect
acknowledge:
  target: *room
  fields:
    incident_id: *incident_id
    by: *by
    entry_id: *entry_id
resolve:
  target: *room
  fields:
    outcome:
      default: helped
      selector:
        select:
          options:
          - helped
          - fell_but_ok
          - false_alarm
          translation_key: outcome
    incident_id: *incident_id
    by: *by
    entry_id: *entry_id
raise_alarm:
  target: *room
  fields:
    reason:
      selector:
        text:
    incident_id: *incident_id
    by: *by
    entry_id: *entry_id
drill:
  target: *room
  fields:
    by: *by
    entry_id: *entry_id
snooze:
  target: *room
  fields:
    minutes:
      default: 60
      selector:
        number:
          min: 0
          max: 720
          unit_of_measurement: min
          mode: box
    by: *by
    entry_id: *entry_id
learn:
  target: *room
  fields:
    days:
      default: 7
      selector:
        number:
          min: 0
          max: 14
          unit_of_measurement: d
          mode: box
    by: *by
    entry_id: *entry_id
get_incidents:
  target: *room
  fields:
    limit:
      default: 20
      selector:
        number:
          min: 1
          max: 500
          mode: box
    incident_id: *incident_id
    entry_id: *entry_id
get_rooms:
notify:
  fields:
    phones:
      required: true
      selector: &phones
        device:
          multiple: true
          filter:
            integration: mobile_app
    backup_phones:
      selector: *phones
    title:
      required: true
      selector:
        text:
    message:
      required: true
      selector:
        text:
    urgency:
      default: normal
      selector:
        select:
          options:
          - critical
          - normal
          - quiet
          translation_key: urgency
    tag:
      selector:
        text:
    buttons:
      example: '[{"id": "OPEN", "title": "Open the door"}]'
      selector:
        object:
set_away:
  fields:
    until:
      selector:
        date:
    start:
      selector:
        date:
call_carers:
  fields:
    incident: &incident
      required: true
      example: "{{ trigger.event.data }}"
      selector:
        object:
    first_phones:
      selector: *phones
    second_phones:
      selector: *phones
    second_from: &reminder
      selector:
        number:
          min: 0
          max: 60
          mode: box
    third_phones:
      selector: *phones
    third_from: *reminder
    quiet_notices: &flag
      selector:
        boolean:
    automation:
      selector:
        entity:
          domain: automation
    actions_from: *reminder
    actions_repeat: *flag
speak:
  fields:
    incident: *incident
    satellite:
      selector:
        entity:
          domain: assist_satellite
    speakers:
      selector:
        entity:
          domain: media_player
          multiple: true
    voice:
      selector:
        entity:
          domain: tts
    sentences:
      example: '{"question": "Are you all right?", "alarm": "I am calling for help."}'
      selector:
        object:
    fine_phrases: &phrases
      selector:
        text:
          multiple: true
    help_phrases: *phrases
