//! What each provider calls things. Pure functions and tables: no sockets, no clock.

mod capability;
mod class;
pub(crate) mod lifecycle;

pub(crate) mod ks3;
pub(crate) mod obs;
pub(crate) mod s3;
pub(crate) mod yandex;

use std::fmt;
use std::str::FromStr;

pub(crate) use capability::Capabilities;
pub(crate) use class::Classes;

const REGISTERED: &[Dialect] = &[Dialect::S3, Dialect::OBS, Dialect::KS3, Dialect::YANDEX];

/// Everything that differs between providers.
pub(crate) struct Spec {
    pub name: &'static str,
    pub capabilities: Capabilities,
    pub classes: Classes,
    pub lifecycle: lifecycle::Rules,
}

/// A provider's way of speaking. Parses from `s3`, `obs`, `ks3` or `yandex`.
#[derive(Clone, Copy)]
pub struct Dialect(&'static Spec);

impl Dialect {
    /// AWS S3, and servers that imitate it.
    pub const S3: Self = Self(&s3::SPEC);
    /// Huawei OBS, which is also Open Telekom Cloud's.
    pub const OBS: Self = Self(&obs::SPEC);
    /// Kingsoft Cloud KS3.
    pub const KS3: Self = Self(&ks3::SPEC);
    /// Yandex Object Storage.
    pub const YANDEX: Self = Self(&yandex::SPEC);

    /// Every dialect of this release.
    pub fn all() -> impl Iterator<Item = Self> {
        REGISTERED.iter().copied()
    }

    /// The name used in configuration files and on the command line.
    pub fn name(self) -> &'static str {
        self.0.name
    }

    pub(crate) fn spec(self) -> &'static Spec {
        self.0
    }
}

impl FromStr for Dialect {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        Self::all().find(|dialect| dialect.name().eq_ignore_ascii_case(name)).ok_or_else(|| {
            let names: Vec<_> = Self::all().map(Self::name).collect();
            format!("\"{name}\" is not a dialect; use one of {}", names.join(", "))
        })
    }
}

impl PartialEq for Dialect {
    fn eq(&self, other: &Self) -> bool {
        self.name() == other.name()
    }
}

impl Eq for Dialect {}

impl fmt::Display for Dialect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl fmt::Debug for Dialect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
