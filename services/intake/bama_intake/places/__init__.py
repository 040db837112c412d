"""The offline geocoder: from what a caller says, or a phone reports, to where the patient is."""
