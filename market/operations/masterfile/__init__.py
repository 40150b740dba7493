"""The Master File: its dated versions, and requests to change them."""
