"""Talk to devices: contracts, links, drives and sensors."""
