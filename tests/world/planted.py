"""Faults to plant in bama, one at a time, to show that the world would notice each kind."""

from contextlib import contextmanager
from unittest.mock import patch

from bama_dispatch import chasing, queries
from bama_dispatch.matching import gathering
from bama_mutualaid import polling
from bama_shared.state import absorbing, asking, care, sites
from tests.world.actions import aid, calls, center, crews, dispatching, incidents

FAULTS = {}


def in_place_of(module, name, *shown_by):
    """The fault is given the real function, and then its arguments. Favouring `shown_by` finds it sooner."""

    def register(fault):
        @contextmanager
        def planted():
            real = getattr(module, name)
            with patch.object(module, name, lambda *given, **named: fault(real, *given, **named)):
                yield

        FAULTS[fault.__name__] = planted, shown_by
        return fault

    return register


@in_place_of(care, "_lose", crews.break_down_with_the_patient_aboard)
def a_breakdown_finishes_the_patient(real, incident, crew, at, stopped_at):
    for patient in care.held_by(incident, crew):
        patient.take("is_finished_with", at, crew.id, "transported")


@in_place_of(care, "_lose", crews.break_down_with_the_patient_aboard)
def a_replacement_goes_to_the_empty_scene(real, incident, crew, at, stopped_at):
    real(incident, crew, at, stopped_at and incident.location)


@in_place_of(absorbing, "absorb", incidents.merge, calls.ring)
def a_merge_drops_the_far_patient(real, kept, merged):
    real(kept, merged)
    for patient in kept.open_patients:
        if patient.site == merged.id:
            patient.take("is_finished_with", patient.since, outcome="cancelled")


@in_place_of(gathering, "open_needs")
def the_matcher_skips_every_other_incident(real, incident, state):
    return () if int(incident.id) % 2 else real(incident, state)


@in_place_of(polling, "_next_to_ask", crews.go_out_of_service, center.pass_a_long_time)
def polling_stops_after_one_round(real, state, turn, search):
    number, agencies = real(state, turn, search)
    return number, agencies if number == search.round else []


@in_place_of(chasing, "give_up", crews.fall_silent)
def a_silent_unit_is_never_replaced(real, unit, rules):
    return None


@in_place_of(queries, "_away_m", crews.press_on_scene_far_from_it)
def a_false_arrival_is_believed(real, state, crew, status, fix):
    return None


@in_place_of(asking, "send", dispatching.send_an_ambulance_for_a_second_patient)
def a_unit_sent_by_hand_is_for_nobody(real, incident, unit, at, beyond_needs):
    real(incident, unit, at, beyond_needs=False)


@in_place_of(asking, "ask_for", aid.ask_for_more)
def a_request_is_accepted_and_ignored(real, incident, needs, source_id, at, **named):
    if not source_id.startswith("request"):
        real(incident, needs, source_id, at, **named)


@in_place_of(sites, "has_moved", incidents.learn_that_the_patient_is_elsewhere)
def a_corrected_address_counts_as_visited(real, old, new):
    return False
