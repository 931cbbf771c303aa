//! Tests of the gateway's side of lifecycle translation.
