"""Our one time stepper, in C: a discretised model as tables, compiled and run."""
