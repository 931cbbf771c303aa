//! Storage classes. The same word means different things at different providers, so each has its table.

use super::Capabilities;

pub(crate) struct Classes {
    /// AWS name and the native class that holds such data. The native one is never harder to read.
    pub to_native: &'static [(&'static str, &'static str)],
    /// Native name and how AWS clients see it.
    pub to_aws: &'static [(&'static str, &'static str)],
}

impl Classes {
    /// Both tables are empty where the backend speaks AWS's own names.
    pub const AWS: Self = Self { to_native: &[], to_aws: &[] };

    /// The native class for an AWS one, or `None` if AWS has no such class.
    pub fn native<'a>(&self, aws: &'a str, capabilities: &Capabilities) -> Option<&'a str> {
        let aws = match aws {
            "DEEP_ARCHIVE" if !capabilities.deep_archive => "GLACIER",
            "INTELLIGENT_TIERING" if !capabilities.intelligent_tiering => "STANDARD",
            other => other,
        };
        if self.to_native.is_empty() { Some(aws) } else { look_up(self.to_native, aws) }
    }

    /// The AWS name of a native class. One that we do not know keeps its name.
    pub fn aws<'a>(&self, native: &'a str) -> &'a str {
        look_up(self.to_aws, native).unwrap_or(native)
    }
}

fn look_up(table: &[(&str, &'static str)], name: &str) -> Option<&'static str> {
    table.iter().find(|(known, _)| *known == name).map(|(_, value)| *value)
}
