"""The home's verdict on itself, and the repairs that go with it."""

from collections.abc import Iterator, Mapping, Sequence

from homeassistant.const import STATE_UNAVAILABLE
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import issue_registry as ir

from ..alarm import Household, because
from ..clock import Clock
from ..const import DOMAIN
from ..markdown import escaped
from ..room import Room
from ..room.inputs import Inputs
from .automations import Automations
from .carer import Carer
from .dead_man import DeadMan
from .notice import Words
from .options import HomeOptions, room_entries
from .own_actions import OwnActions
from .post import Post
from .protection import Gap, Hearing, home_gaps, room_gaps
from .record import HomeRecord

REMOVED_S = 7 * 86400.0
REPAIR_AFTER_S = 60.0
REPAIRS = {
    "phone_unreachable": ir.IssueSeverity.ERROR,
    "action_failed": ir.IssueSeverity.ERROR,
    "dead_man_failing": ir.IssueSeverity.ERROR,
    "worn_button": ir.IssueSeverity.ERROR,
    "sign_unavailable": ir.IssueSeverity.WARNING,
    "removed": ir.IssueSeverity.WARNING,
    "import_carers": ir.IssueSeverity.WARNING,
}
FIXABLE = ("removed", "import_carers", "action_failed")


class Status:
    """`gaps` keep the home from being green. `flaws` need mending, and do not."""

    def __init__(
        self,
        hass: HomeAssistant,
        clock: Clock,
        record: HomeRecord,
        household: Household,
        rooms: Mapping[str, Room],
        *,
        post: Post,
        automations: Automations,
        actions: OwnActions,
        dead_man: DeadMan,
        worn: Inputs,
    ) -> None:
        self._hass, self._clock, self._record = hass, clock, record
        self._household, self._rooms, self._post = household, rooms, post
        self._automations, self._actions = automations, actions
        self._dead_man, self._worn = dead_man, worn
        self.gaps: list[Gap] = [Gap("not_running", (because("gap_starting"),))]
        self.flaws: list[Gap] = []
        self.on_call: list[Carer] = []
        self._since_s: dict[str, float] = {}
        self._repairs: dict[str, Gap] = {}

    @callback
    def refresh(self, options: HomeOptions, signs: Sequence[str]) -> None:
        """`signs` are the entities that give signs of life."""
        record, now_s = self._record, self._clock.now_s
        entries, automations = room_entries(self._hass), self._automations.enabled
        failing = {owner for owner, phase, _ in self._actions.failures if phase == "alarm"}
        hearing = Hearing(self._hass, self._post, self._clock, options.carers, automations, failing)
        for entry_id, room in list(self._rooms.items()):
            heard = hearing.heard(room.identity)
            room.set_heard(listened=hearing.listened(room.identity), heard=heard)
            if heard and entry_id not in record.heard:
                record.heard.append(entry_id)
        names = {room.name.casefold() for room in self._rooms.values()}
        record.removed = {
            name: at_s
            for name, at_s in record.removed.items()
            if name.casefold() not in names and now_s - at_s < REMOVED_S
        }
        worn = list(self._worn.problems())
        self.on_call = hearing.on_call
        self.gaps = [
            *(gap for e in entries for gap in room_gaps(e, self._rooms.get(e.entry_id), hearing)),
            *home_gaps(entries, record.removed, self._household, self._clock, worn),
        ]
        self.flaws = list(self._flaws(options, signs))

    def people(self, options: HomeOptions) -> dict[str, Carer]:
        """The carers, and the phones that automations name."""
        return {carer.key: carer for carer in (*self._automations.phones, *options.carers)}

    def importable(self, options: HomeOptions) -> list[Carer]:
        keys = {carer.key for carer in options.carers}
        phones = (phone for phone in self._automations.phones if self._post.exists(phone))
        return [phone for phone in phones if phone.key not in keys]

    @callback
    def repair(self, options: HomeOptions, say: Words) -> None:
        """Keep the repairs dashboard in step."""
        now_s = self._clock.now_s
        offer = [Gap("import_carers", ())] * bool(not options.carers and self.importable(options))
        found = {gap.id: gap for gap in (*self.gaps, *self.flaws, *offer) if gap.code in REPAIRS}
        self._since_s = {key: self._since_s.get(key, now_s) for key in found}
        # What has been seen to fail shows at once. The rest may just be starting up.
        wanted = {
            key: gap
            for key, gap in found.items()
            if gap.code in ("removed", "action_failed")
            or gap.subject in self._post.faults
            or now_s - self._since_s[key] >= REPAIR_AFTER_S
        }
        for key in self._repairs.keys() - wanted.keys():
            ir.async_delete_issue(self._hass, DOMAIN, key)
        for key, gap in wanted.items():
            if self._repairs.get(key) != gap:
                words = {"detail": escaped(say.say(gap.reasons))}
                if gap.code == "phone_unreachable":
                    words = {"phone": gap.reasons[0].args["name"]}
                ir.async_create_issue(
                    self._hass,
                    DOMAIN,
                    key,
                    data={"subject": gap.subject},
                    is_fixable=gap.code in FIXABLE,
                    severity=REPAIRS[gap.code],
                    translation_key=gap.code,
                    translation_placeholders=words,
                )
        self._repairs = wanted

    def _flaws(self, options: HomeOptions, signs: Sequence[str]) -> Iterator[Gap]:
        post, people = self._post, self.people(options)
        for key, carer in {**{key: f.carer for key, f in post.faults.items()}, **people}.items():
            if not post.reachable(carer):
                yield Gap("phone_unreachable", (because("flaw_carer", name=post.name(carer)),), key)
        for (owner, _, number), error in self._actions.failures.items():
            why = because("flaw_action", owner=owner, number=number + 1, error=error.rstrip("."))
            yield Gap("action_failed", (why,), f"{owner}/{number}")
        if self._dead_man.failing:
            yield Gap("dead_man_failing", (because("flaw_dead_man"),))
        for entity_id in signs:
            state = self._hass.states.get(entity_id)
            if state is None or state.state == STATE_UNAVAILABLE:
                why = because("flaw_sign", name=state.name if state else entity_id)
                yield Gap("sign_unavailable", (why,), entity_id)
