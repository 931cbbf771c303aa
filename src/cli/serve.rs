//! `s3lingo serve` and `s3lingo check`.

use std::io::{self, Write};
use std::process::ExitCode;

use tokio::signal::unix::{SignalKind, signal};

use super::{Outcome, Source};
use crate::config::Config;
use crate::server::{self, Server};
use crate::telemetry;

pub(super) fn run(source: &Source) -> Outcome {
    let config = source.load()?;
    telemetry::start_logging(&config.log);
    super::runtime()?.block_on(async {
        let signals = Signals::listen()?;
        let server = start(config)?;
        tracing::info!(
            endpoint = server.endpoint(),
            admin = server.admin_addr().map(|address| address.to_string()),
            "listening"
        );
        signals.serve(server, || source.load()).await
    })
}

pub(super) fn start(config: Config) -> io::Result<Server> {
    // Each client can hold one backend connection too.
    let wanted = (config.limits.connections as u64).saturating_mul(2).saturating_add(256);
    if let Some(allowed) = rlimit::increase_nofile_limit(wanted).ok().filter(|allowed| *allowed < wanted / 2)
    {
        tracing::warn!(
            allowed,
            "the limit on open files is below limits.connections; raise one or lower the other"
        );
    }
    Server::from_config(config)
}

/// Set up before the port opens, so that an early signal does not kill the process.
pub(super) struct Signals([tokio::signal::unix::Signal; 3]);

impl Signals {
    pub fn listen() -> io::Result<Self> {
        Ok(Self([
            signal(SignalKind::hangup())?,
            signal(SignalKind::terminate())?,
            signal(SignalKind::interrupt())?,
        ]))
    }

    /// Reloads on SIGHUP, and drains on SIGTERM or SIGINT. A second one of those stops at once.
    pub async fn serve(self, server: Server, load: impl Fn() -> Result<Config, String>) -> Outcome {
        let [mut hangup, mut terminate, mut interrupt] = self.0;
        let mut stop = async || tokio::select! { _ = terminate.recv() => {}, _ = interrupt.recv() => {} };
        loop {
            tokio::select! {
                _ = hangup.recv() => match server.reload_config(load()) {
                    Ok(()) => tracing::info!("configuration reloaded"),
                    Err(error) => tracing::error!(error, "the new configuration is refused; the old one stays"),
                },
                () = stop() => break,
            }
        }
        tracing::info!("draining");
        tokio::select! {
            _ = tokio::task::spawn_blocking(|| server.drain()) => Ok(ExitCode::SUCCESS),
            () = stop() => std::process::exit(1),
        }
    }
}

pub(super) fn check(source: &Source) -> Outcome {
    let effective = server::check(source.load()?)?;
    writeln!(
        io::stdout(),
        "# The configuration is valid. This is what applies, with secrets hidden.\n{}",
        toml::to_string(&effective)?
    )?;
    Ok(ExitCode::SUCCESS)
}
