//! Statistics across runs and programs, other tools' results, sweeps and the report.
