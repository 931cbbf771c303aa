//! Mock providers for tests.
