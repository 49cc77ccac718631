"""The virtual pump: a model of the machine, for the real controller to run against."""
