//! Other tools' traces, plug-ins, profiles and synthetic traces.
