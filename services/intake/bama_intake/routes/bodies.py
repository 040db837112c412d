from pydantic import Field

from bama_intake.places.placing import Placed, Placer, Whereabouts
from bama_shared.web.bodies import Body, Line, Text
from bama_shared.web.desk import Desk


class Where(Body):
    address: Line | None = Field(default=None, examples=["40 Wallingford Rd, Brighton"])
    apartment: Line | None = None
    lat: float | None = Field(default=None, examples=[42.3429])
    lon: float | None = Field(default=None, examples=[-71.1519])
    uncertainty_m: float | None = Field(default=None, ge=0, description="Of `lat` and `lon`")
    neighborhood: Line | None = None
    direction: Line | None = Field(default=None, description="Of travel, on a highway or transit")
    pidf_lo: str | None = Field(default=None, max_length=200_000, description="A PIDF-LO document")

    def whereabouts(self) -> Whereabouts:
        return Whereabouts(
            self.address,
            self.apartment,
            self.lat,
            self.lon,
            self.uncertainty_m,
            self.neighborhood,
            self.direction,
            self.pidf_lo,
        )

    def placed(self, desk: Desk) -> Placed | None:
        given = self.whereabouts()
        return desk.part(Placer).place(given, desk.state.region) if given.is_given else None


class Remarks(Body):
    remarks: Text | None = None
