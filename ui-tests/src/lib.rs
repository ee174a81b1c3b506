//! The compile errors of the macros: one file in `ui/` for each, with the message that it gives.
