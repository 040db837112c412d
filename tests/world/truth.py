"""What has truly happened to the patients and the crews. bama is never asked."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import count

from tests.world.town import Place

COLOURS = ("red", "yellow", "green")


@dataclass(eq=False)
class Patient:
    number: int
    incident_id: str
    place: Place | None  # None in a vehicle that stopped with no fix, whose crew guides help in by radio
    told: Place | None  # where the center was told that they are; None if it was given no position
    colour: str | None = None
    aboard: str | None = None  # an assignment
    carried_by: str | None = None  # the same, even after it broke down
    stranded: bool = False  # or otherwise at a place of their own, which the incident's does not change
    closed: bool = False  # by a dispatcher, while aboard
    out_of_sight: frozenset = frozenset()  # of the crews that were on some scene when their vehicle stopped
    one_since: str | None = None  # the incident whose merge said that this is the same as another patient
    merges: list["Merge"] = field(default_factory=list)

    @property
    def first_incident_id(self):
        return self.merges[0].incident_id if self.merges else self.incident_id

    @property
    def is_misplaced(self):
        return self.told is not None and self.told != self.place

    def is_sought_at(self, destination):
        return self.place is None or self.place.is_at(destination) or self.is_said_to_be_at(destination)

    def is_said_to_be_at(self, place):
        return self.told.is_at(place) if self.told else place is None

    def __str__(self):
        where = f"aboard {self.aboard}" if self.aboard else f"waiting at {self.told or 'an unknown place'}"
        return f"{self.colour or 'a'} patient of incident {self.incident_id}, {where}"


@dataclass
class Merge:
    """What an undoing gives back to a patient."""

    incident_id: str
    place: Place | None
    told: Place | None


@dataclass
class Crew:
    """One assignment's."""

    arrived_at: Place | None = None  # whatever it has reported
    beside: str | None = None  # the assignment of a loaded ambulance that it has gone to meet
    has_met: bool = False
    doubted: bool = False  # a caller has said that nobody came
    silent: bool = False
    delays: list[tuple[str, float, float | None]] = field(default_factory=list)  # status, when, ETA


def _came_for(sent):
    """The incident on which the patient named on the crew's tablet was first entered."""
    return (sent["patient_id"] or "").partition("-")[0]


class Truth:
    def __init__(self):
        self.patients = []  # those that no crew has finished with and no dispatcher has closed
        self.merged_away = []
        self.crews = defaultdict(Crew)
        self.fixes = {}  # by unit, the time and place of the last one sent
        self.pickups = {}  # by incident, the time until which a booking's patients need nobody
        self.snoozed_at = {}  # by incident
        self.left = defaultdict(list)  # by incident, the patients that crews have taken or finished with
        self.presumed = {}  # by incident and `patient_id`, the further patient of an ambulance sent by hand
        self.asked_for_more, self.closed = set(), set()  # incidents
        self.reached = 0
        self._numbers = count(1)

    def add(self, incident_id, place, told, how_many=1, colour=None):
        self.patients += [
            Patient(next(self._numbers), incident_id, place, told, colour) for _ in range(how_many)
        ]

    def add_beside_the_others(self, incident_id, told, how_many=1):
        beside = [patient.place for patient in self.at_the_scene(incident_id, told)]
        self.add(incident_id, beside[0] if beside else told, told, how_many)

    def of(self, incident_id):
        return [patient for patient in self.patients if patient.incident_id == incident_id]

    def ever(self, incident_id):
        """How many patients it has had."""
        return len({*self.of(incident_id), *self.left[incident_id]})

    def waiting(self, incident_id):
        return [patient for patient in self.of(incident_id) if not patient.aboard]

    def at_the_scene(self, incident_id, told):
        return [
            patient for patient in self.waiting(incident_id) if patient.told == told and not patient.stranded
        ]

    def aboard(self, sent):
        return [patient for patient in self.patients if patient.aboard == sent["id"]]

    def before(self, sent):
        """The patients whom a crew can see, the worst hurt first, and then one of the call that it was sent for."""
        here = self.crews[sent["id"]].arrived_at
        seen = [
            patient
            for patient in self.waiting(sent["incident_id"])
            if here
            and (patient.place.is_at(here) if patient.place else sent["id"] not in patient.out_of_sight)
        ]
        named = _came_for(sent)
        order = (*COLOURS, None)
        return sorted(
            seen,
            key=lambda patient: (
                patient.place is None,
                order.index(patient.colour),
                patient.first_incident_id != named,
            ),
        )

    def meet(self, sent):
        """The patient whom a crew takes in hand, if any. Of two that a merge made one, it is the one it came for."""
        found = self.before(sent)[:1]
        for patient in found:
            self.crews[sent["id"]].has_met = True
            twins = [
                twin
                for twin in self.merged_away
                if twin.incident_id == patient.incident_id
                and twin.first_incident_id == _came_for(sent) != patient.first_incident_id
            ]
            for twin in twins[:1]:
                patient.merges, twin.merges, twin.place, twin.told = (
                    twin.merges,
                    patient.merges,
                    patient.place,
                    patient.told,
                )
        return found

    def drop(self, patients):
        self.patients = [patient for patient in self.patients if patient not in patients]

    def withdraw_one(self, incident_id, at=None, meant=None):
        place = meant.place if meant else at
        self.drop(
            sorted(self.waiting(incident_id), key=lambda patient: (patient is meant, patient.place == place))[
                -1:
            ]
        )

    def load(self, patients, sent):
        for patient in patients:
            patient.aboard = patient.carried_by = sent["id"]
            self.left[patient.incident_id].append(patient)

    def finish(self, patients):
        for patient in patients:
            if not patient.aboard:
                self.left[patient.incident_id].append(patient)
        self.reached += len(patients)
        self.drop(patients)

    def strand(self, sent, place):
        has_left = sent["status"] != "on_scene"
        for crew in self.crews.values():
            if crew.beside == sent["id"]:
                crew.arrived_at = place or crew.arrived_at
        there = {key for key, crew in self.crews.items() if crew.arrived_at and crew.beside != sent["id"]}
        for patient in self.aboard(sent):
            patient.out_of_sight = frozenset(there if has_left else ())
            patient.aboard, patient.stranded, patient.closed = None, has_left, False
            patient.place = patient.told = place
            self.left[patient.incident_id] = [
                gone for gone in self.left[patient.incident_id] if gone is not patient
            ]

    def find_nobody(self, sent):
        """A crew that looked where the center was told to look has done all that bama can know of."""
        crew = self.crews[sent["id"]]
        if crew.arrived_at and not crew.doubted:
            self.merged_away = [twin for twin in self.merged_away if twin.incident_id != sent["incident_id"]]
            waiting = self.waiting(sent["incident_id"])
            self.drop(
                [
                    patient
                    for patient in waiting
                    if patient.is_misplaced and patient.told.is_at(crew.arrived_at)
                ]
            )

    def relocate(self, incident_id, old, new):
        for patient in self.at_the_scene(incident_id, old):
            patient.place = patient.told = new

    def correct(self, incident_id, old, new, own_places):
        """With nobody left at the scene, the dispatcher means whoever the answer no longer shows elsewhere."""
        for patient in () if self.at_the_scene(incident_id, old) else self.waiting(incident_id):
            if patient.told and not any(patient.told.is_at(place) for place in own_places):
                patient.place, patient.told, patient.stranded = new, new, False
        self.relocate(incident_id, old, new)

    def merge(self, merged, kept):
        for patient in (*self.patients, *self.merged_away):
            if patient.incident_id == merged:
                patient.incident_id = kept
                patient.merges.append(Merge(merged, patient.place, patient.told))
        self.left[kept] += self.left[merged]

    def take_as_one(self, patients, merged):
        for patient in patients:
            patient.one_since = merged
        self.merged_away += patients
        self.drop(patients)

    def unmerge(self, merged, still_open, staying):
        """Its patients go back, and any that were taken for another wait again."""
        for patient in (*self.patients, *self.merged_away):
            path = [merge.incident_id for merge in patient.merges]
            undone = path[path.index(merged) :] if merged in path else []
            if undone and patient not in staying:
                was, patient.incident_id = patient.merges[-len(undone)], merged
                if not patient.stranded:
                    patient.place, patient.told = was.place, was.told
                del patient.merges[-len(undone) :]
            if patient.one_since in (merged, *undone) and patient.incident_id in (merged, *still_open):
                patient.one_since = None
                self.merged_away.remove(patient)
                self.patients.append(patient)

    def close(self, incident_id):
        self.closed.add(incident_id)
        self.drop(self.waiting(incident_id))
        for patient in self.of(incident_id):
            patient.closed = True
