//! The questions of an incident.
