//! The `deltabend` command: parses the arguments, runs a subcommand and sets the exit status.

mod batch;
mod decode;
mod encode;
mod files;
mod info;
mod input;
mod json;
mod limiter;
mod list;
mod render;
mod report;
mod signals;
mod sonify;
mod stream_options;
mod values;

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};

use report::{Report, UsageError};

const EXAMPLES: &str = "\
Examples:
  deltabend render drums.wav crushed.wav --set codec=brr --set errors=30
  deltabend render Samples --out Crushed --preset snes
  deltabend encode kick.flac kick.brr --rate 32000
  deltabend decode music.adx music.wav
  deltabend sonify Pictures --out noise --codec vox
  deltabend info strings.wav
  deltabend list presets

`-` is standard input or output. `deltabend help COMMAND` says more.
Exit status: 0 done, 1 failed, 2 wrong usage.";

/// Bend audio through real codecs, convert retro audio formats, and play any file as sound
#[derive(Parser)]
#[command(name = "deltabend", version, after_help = EXAMPLES, max_term_width = 100)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Print only warnings and errors
    #[arg(short, long, global = true, display_order = 900)]
    quiet: bool,
}

#[derive(Subcommand)]
enum Command {
    Render(render::Render),
    Encode(encode::Encode),
    Decode(decode::Decode),
    Sonify(sonify::Sonify),
    Info(info::Info),
    List(list::List),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(deltabend completions bash)")]
    Completions {
        shell: clap_complete::Shell,
    },
}

impl Command {
    fn run(self, report: &Report) -> Result<()> {
        match self {
            Command::Render(render) => render.run(report),
            Command::Encode(encode) => encode.run(report),
            Command::Decode(decode) => decode.run(report),
            Command::Sonify(sonify) => sonify.run(report),
            Command::Info(info) => info.run(report),
            Command::List(list) => list.run(report),
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Arguments::command(), "deltabend", &mut script);
                Ok(io::stdout().write_all(&script)?)
            }
        }
    }
}

/// Runs the `deltabend` command on the process's arguments.
pub fn run_command() -> ExitCode {
    let arguments = Arguments::parse();
    let report = Report::new(arguments.quiet);
    let outcome =
        signals::clean_up_when_interrupted().and_then(|()| arguments.command.run(&report));
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    // A pipe closed by its reader, such as `head`, needs no message.
    if error.downcast_ref::<io::Error>().is_none_or(|it| it.kind() != io::ErrorKind::BrokenPipe) {
        report.error(&error);
    }
    ExitCode::from(if error.is::<UsageError>() { 2 } else { 1 })
}
