"""Subscriptions, delivery, announcements and roll calls."""
