"""Engines that draw the shots of one circuit on this machine."""
