//! The subcommands.

mod lifecycle;
mod mock;

use std::process::ExitCode;

use clap::Parser;

/// A command's failure is a message for a person.
type Outcome = Result<ExitCode, Box<dyn std::error::Error>>;

#[derive(Parser)]
#[command(name = "s3lingo", version, about)]
enum Command {
    /// Run a mock provider
    Mock(mock::Args),
    /// Translate or explain lifecycle rules, offline
    Lifecycle(lifecycle::Args),
}

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Mock(args) => mock::run(args),
        Command::Lifecycle(args) => lifecycle::run(args),
    };
    outcome.unwrap_or_else(|error| {
        eprintln!("error: {error}");
        ExitCode::FAILURE
    })
}
