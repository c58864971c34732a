"""Runs as they happen: MQTT, and the page that shows them."""
