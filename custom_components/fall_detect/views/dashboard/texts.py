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
  {%- set body = '**' ~ causes[incident.cause] ~ ' at ' ~ when(incident.time)
    ~ (', ' ~ text(incident.zone) if incident.zone else '') ~ '.** '
    ~ (text(incident.acknowledged_by or 'Somebody') ~ ' is on the way. How did it end?'
      if state == 'acknowledged' else text(incident.reason))
    ~ (' Unless they are OK, the alarm sounds in a moment.' if state == 'suspected' else '') -%}
{%- elif state != 'clear' -%}
  {%- set kind, title = 'warning', 'Not monitoring' -%}
  {%- set body = '**A fall would raise no alarm.** ' ~ {'snoozed': 'The room is snoozed.',
    'learning': 'The room is still learning.', 'calibrating': 'A sensor is being calibrated.',
    'no_working_sensor': 'No sensor is working.'}.get(state_attr(status, 'not_monitoring'),
    'The room is not running.') ~ ' ' ~ text(detail) -%}
{%- elif detail -%}
  {%- set kind, title, body = 'warning', 'No alarm, but a sensor needs attention', text(detail) -%}
{%- else -%}
  {%- set kind, title, body = 'success', 'All clear', 'The room is being watched.' -%}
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


def recent(last_fall: str) -> str:
    return f"{{% set last_fall = {last_fall!r} %}}{_MACROS}{_RECENT}"
