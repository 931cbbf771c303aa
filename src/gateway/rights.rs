//! What each client may do. Rights name buckets as the client does, before any renaming.

use globset::{Glob, GlobMatcher};

use crate::auth::Keyring;
use crate::config::{self, Access, Config, Invalid};
use crate::s3::head::has_dot_segment;
use crate::s3::{Error, Operation, Request, Result, Target};

pub(super) struct Client {
    pub name: String,
    /// `None` allows everything.
    grants: Option<Vec<Grant>>,
}

struct Grant {
    bucket: GlobMatcher,
    prefix: String,
    access: Access,
}

#[derive(Clone, Copy)]
pub(super) enum Caller<'a> {
    Client(&'a Client),
    /// Whoever reaches a sidecar that checks no key.
    Anyone,
    /// Unsigned. A route must opt in, and then the backend decides.
    Anonymous,
}

pub(super) fn keyring(config: &Config) -> Result<Keyring<Client>, Invalid> {
    let mut keyring = Keyring::new(&config.region);
    for (name, client) in &config.clients {
        let invalid = |key: &str, problem: &str| Invalid::new(format!("clients.{name}.{key}"), problem);
        let access_key =
            client.access_key.as_ref().ok_or_else(|| invalid("access_key", "this key is required"))?;
        let secret_key =
            client.secret_key.as_ref().ok_or_else(|| invalid("secret_key", "this key is required"))?;
        let grant = |grant: &config::Grant| {
            let bucket = Glob::new(&grant.bucket).map_err(|error| invalid("allow", &error.to_string()))?;
            Ok(Grant { bucket: bucket.compile_matcher(), prefix: grant.prefix.clone(), access: grant.access })
        };
        let grants = client.allow.as_ref().map(|allow| allow.iter().map(grant).collect()).transpose()?;
        if let Some(other) = keyring.insert(access_key, secret_key, Client { name: name.clone(), grants }) {
            return Err(invalid(
                "access_key",
                &format!("clients.{} has the same key; give each its own", other.name),
            ));
        }
    }
    Ok(keyring)
}

impl<'a> Caller<'a> {
    pub fn client_name(self) -> Option<&'a str> {
        match self {
            Self::Client(client) => Some(&client.name),
            Self::Anyone | Self::Anonymous => None,
        }
    }

    fn has_grant(self, bucket: &str, access: Access, covers: impl Fn(&str) -> bool) -> bool {
        let Self::Client(Client { grants: Some(grants), .. }) = self else { return true };
        let suffices = |grant: &Grant| access == Access::ReadOnly || grant.access == Access::ReadWrite;
        grants.iter().any(|grant| suffices(grant) && covers(&grant.prefix) && grant.bucket.is_match(bucket))
    }

    pub fn may_see(self, bucket: &str) -> bool {
        self.has_grant(bucket, Access::ReadOnly, |_| true)
    }

    /// Checks a right to `key`, or to all keys that start with it. The empty key stands for the whole bucket.
    pub fn check(self, access: Access, bucket: &str, key: &str) -> Result<()> {
        // A backend that resolved `mine/../theirs` would step outside the prefix.
        let covers = |prefix: &str| prefix.is_empty() || (key.starts_with(prefix) && !has_dot_segment(key));
        if self.has_grant(bucket, access, covers) { Ok(()) } else { Err(self.denied(access, bucket, key)) }
    }

    fn denied(self, access: Access, bucket: &str, key: &str) -> Error {
        let verb = if access == Access::ReadOnly { "read" } else { "write" };
        Error::access_denied(format!(
            "Client \"{}\" may not {verb} {bucket}/{key}.",
            self.client_name().unwrap_or_default()
        ))
    }

    pub fn authorize(self, request: &Request) -> Result<()> {
        let Request { operation, bucket, key, .. } = request;
        let access = if operation.is_read() { Access::ReadOnly } else { Access::ReadWrite };
        if let Some(source) = &request.source {
            self.check(Access::ReadOnly, &source.bucket, &source.key)?;
        }
        match operation {
            Operation::ListBuckets if matches!(self, Self::Anonymous) => {
                Err(Error::access_denied("Listing buckets needs a signature."))
            }
            // The list is filtered, and a batch's keys are checked one by one once its body is in.
            Operation::ListBuckets => Ok(()),
            Operation::HeadBucket | Operation::GetBucketLocation | Operation::DeleteObjects => {
                if self.has_grant(bucket, access, |_| true) {
                    Ok(())
                } else {
                    Err(self.denied(access, bucket, ""))
                }
            }
            _ if operation.is_listing() => {
                self.check(access, bucket, request.query.get("prefix").unwrap_or_default())
            }
            _ if operation.target() == Target::Object => self.check(access, bucket, key),
            _ => self.check(access, bucket, ""),
        }
    }
}
