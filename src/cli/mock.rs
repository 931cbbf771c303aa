//! `s3lingo mock`.

#[derive(clap::Args)]
pub(super) struct Args {}

pub(super) fn run(_: Args) -> super::Outcome {
    Err("not built yet".into())
}
