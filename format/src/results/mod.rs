//! What other simulators and timers print.
