"""The product's own rules on virtual time, with simulated crews and partners."""
