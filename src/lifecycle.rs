//! The AWS lifecycle model, its validator, and what a configuration does to an object.
