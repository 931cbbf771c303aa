//! Lifecycle translation: what all dialects share.

/// How one provider writes and reads lifecycle rules.
pub(crate) struct Rules {}
