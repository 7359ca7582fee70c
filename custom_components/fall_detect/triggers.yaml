suspected:
  target: &room
    entity:
      integration: fall_detect
alarm:
  target: *room
reminder:
  target: *room
acknowledged:
  target: *room
walked_away:
  target: *room
cleared:
  target: *room
ignored:
  target: *room
would_alarm:
  target: *room
answered:
  target: *room
monitoring_problem:
  target: *room
monitoring_restored:
  target: *room
watched:
  target: *room
question:
  target: *room
check:
  target: *room
updated:
  target: *room
protection_changed:
  fields: {}
