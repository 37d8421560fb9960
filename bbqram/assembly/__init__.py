"""Cells → circuit: putting a layout, a method and a QRAM together."""
