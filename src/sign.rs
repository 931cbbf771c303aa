//! Canonical forms and HMAC schemes. What differs between vendors is data: a `Scheme`.

pub(crate) mod v2;
pub(crate) mod v4;

#[cfg(test)]
mod tests;

use subtle::ConstantTimeEq;

/// Compares signatures in time that does not depend on where they differ.
pub(crate) fn equal(ours: &[u8], theirs: &[u8]) -> bool {
    ours.ct_eq(theirs).into()
}
