//! Lifecycle translation speed.

fn main() {}
