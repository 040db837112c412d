from pydantic import BaseModel, ConfigDict


class Table(BaseModel):
    """A table of region.toml. An unknown key is a mistake, never ignored."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
