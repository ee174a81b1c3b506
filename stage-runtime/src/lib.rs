//! Typed multi-stage programming.
