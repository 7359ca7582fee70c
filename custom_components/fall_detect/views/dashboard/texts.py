"""The templates of the dashboard's Markdown cards."""

# Names reach these only as values, and `text` escapes every mark that Markdown or HTML reads.
_MACROS = r"""
{%- macro text(value) -%}
{{ value | string | regex_replace('\\s+', ' ') | regex_replace('([!-/:-@\\[-`{-~])', '\\\\\\1') }}
{%- endmacro -%}
{%- macro when(value) -%}
{%- set time = value | as_datetime | as_local -%}
{{ time.strftime('%H:%M' if time.date() == now().date() else '%a %d %b, %H:%M') }}
{%- endmacro -%}
{%- set causes = {'fall': 'Fall', 'help': 'Call for help', 'inactivity': 'No movement',
  'drill': 'Drill'} -%}
"""

_BANNER = """
{%- set state = states(status) -%}
{%- set detail = state_attr(problem, 'detail') or '' -%}
{%- if state in ['suspected', 'alarm', 'acknowledged'] -%}
  {%- set incident = states[status].attributes -%}
  {%- set kind = {'suspected': 'warning', 'alarm': 'error', 'acknowledged': 'info'}[state] -%}
  {%- set title = ('Drill. ' if incident.drill else '') ~ {'suspected': 'Possible fall',
    'alarm': 'Alarm: help is needed', 'acknowledged': 'Help is on the way'}[state] -%}
  {%- set title = {'question': 'Asking whether all is well',
    'check': 'Please look in'}.get(incident.stage, title) -%}
  {%- set body = '**' ~ causes[incident.cause] ~ ' at ' ~ when(incident.time)
    ~ (', ' ~ text(incident.zone) if incident.zone else '') ~ '.** '
    ~ (text(incident.acknowledged_by or 'Somebody') ~ ' is on the way. How did it end?'
      if state == 'acknowledged' else text(incident.reason))
    ~ (' Unless they are OK, the alarm sounds in a moment.'
      if incident.stage == 'suspected' else '') -%}
{%- elif state != 'clear' -%}
  {%- set kind, title = 'warning', 'Not monitoring' -%}
  {%- set body = '**A fall would raise no alarm.** ' ~ {'snoozed': 'The room is snoozed.',
    'learning': 'The room is still learning.', 'calibrating': 'A sensor is being calibrated.',
    'no_working_sensor': 'No sensor is working.'}.get(state_attr(status, 'not_monitoring'),
    'The room is not running.') ~ ' ' ~ text(detail) -%}
{%- elif state_attr(status, 'unheard') -%}
  {%- set kind, title = 'error', 'Nobody would be told' -%}
  {%- set body = 'The room is watched, but no carer can be reached. ' ~ text(detail) -%}
{%- elif state_attr(status, 'watching') -%}
  {%- set kind, title = 'info', 'Waiting for a sign of life' -%}
  {%- set body = text(state_attr(status, 'watching')) ~ ' ' ~ text(detail) -%}
{%- elif detail -%}
  {%- set kind, title, body = 'warning', 'No alarm, but a sensor needs attention', text(detail) -%}
{%- elif state_attr(status, 'button_only') -%}
  {%- set kind, title, body = 'info', 'Help button only', 'No fall is sensed here.' -%}
{%- else -%}
  {%- set kind, title, body = 'success', 'All clear', 'The room is being watched.' -%}
{%- endif -%}
<ha-alert alert-type="{{ kind }}" title="{{ title }}">{{ body }}</ha-alert>
"""

_HOME = """
{%- set warning = text(state_attr(protected, 'warning') or '') -%}
{%- set carers = text((state_attr(protected, 'carers') or []) | join(', ')) -%}
{%- if is_state(protected, 'on') -%}
  {%- set kind, title = 'warning' if warning else 'success', 'A fall would reach a person' -%}
  {%- set body = ('On call: ' ~ carers ~ '. ' if carers else '') ~ warning -%}
{%- else -%}
  {%- set kind, title = 'error', 'Not every fall would reach a person' -%}
  {%- set body = text(state_attr(protected, 'detail') or 'Fall Detect is not running.')
    ~ ' ' ~ warning ~ (' [Add a carer](/config/integrations/integration/fall_detect).'
      if 'unheard' in (state_attr(protected, 'reasons') or []) else '') -%}
{%- endif -%}
<ha-alert alert-type="{{ kind }}" title="{{ title }}">{{ body }}</ha-alert>
"""

_RECENT = """
{%- set endings = {'recovered': 'got up and walked away', 'fell_but_ok': 'the person was OK',
  'false_alarm': 'false alarm', 'helped': 'helped', 'drill': 'over',
  'unconfirmed': 'not confirmed, no alarm'} -%}
**Recent incidents**
{% for one in state_attr(last_fall, 'recent') or [] %}
- {{ when(one.time) }} · {{ causes[one.cause] }}{{ ', ' ~ text(one.zone) if one.zone }}:
{{- ' ' ~ endings.get(one.outcome, 'not yet answered') }}
{%- else %}
None.
{%- endfor %}
"""


def banner(status: str, problem: str) -> str:
    """The arguments are entity ids."""
    return f"{{% set status, problem = {status!r}, {problem!r} %}}{_MACROS}{_BANNER}"


def home_banner(protected: str) -> str:
    return f"{{% set protected = {protected!r} %}}{_MACROS}{_HOME}"


def recent(last_fall: str) -> str:
    return f"{{% set last_fall = {last_fall!r} %}}{_MACROS}{_RECENT}"
