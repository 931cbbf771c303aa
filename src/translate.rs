//! Lifecycle translation between dialects, offline.
