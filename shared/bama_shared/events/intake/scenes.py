from bama_shared.events.record import Event
from bama_shared.vocabulary import Danger


class SceneEvent(Event):
    incident_id: str

    shared_with = "responders"


class SceneUnsafe(SceneEvent, tag="incident.scene_unsafe.v1"):
    """A scene is violent or unsafe. Units hold nearby until a dispatcher says that it is safe."""

    danger: Danger


class SceneSafe(SceneEvent, tag="incident.scene_safe.v1"):
    """A dispatcher said that a scene is safe, so staged units go in."""


class RemarkRelayed(SceneEvent, tag="incident.remark_relayed.v1"):
    """The incident's notes hold a new remark for those who are responding."""

    about_safety: bool = False  # then crews on scene must hear it too
