"""How long a unit takes to reach a scene."""
