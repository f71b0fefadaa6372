//! `--updates`: follows batches of changes on stdin.

use std::io::{self, BufRead, BufReader, Read};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Instant;

use super::partition::Partition;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::{self, counted};
use crate::cli::Status;
use crate::cli::console::Console;
use crate::cli::output::Output;
use crate::engine::cluster::{Links, Relay};
use crate::engine::differential::{Change, Live};
use crate::io::facts::{Codec, Dialect, Directives, Format, UpdateReader, without_ending};
use crate::lang::datalog::Cutoff;

const MAX_LINE_BYTES: u64 = 64 << 20;

pub struct Follower<'a> {
    pub console: &'a Console,
    pub codec: Codec<'a>,
    pub directives: &'a Directives,
    pub partition: Partition,
    pub shows_stats: bool,
}

impl Follower<'_> {
    /// `first` is the whole of the outputs. In a cluster, process 0 relays its lines to the others,
    /// so that all give each new symbol the same number.
    pub fn follow(
        &self,
        mut live: Live,
        (first, started): (Vec<Change>, Instant),
        peers: Option<(Arc<Links>, Relay)>,
    ) -> Result<Status> {
        let (mut input, relay): (Box<dyn BufRead>, _) = match peers {
            Some((_, relayed)) if self.console.is_follower() => {
                (Box::new(BufReader::new(relayed)), None)
            }
            peers => (Box::new(io::stdin().lock()), peers.map(|(links, _)| links)),
        };
        let (mut output, tabs) = (self.console.output(None)?, Dialect::default());
        let mut reader = UpdateReader::new(
            self.codec,
            self.directives.inputs.iter().map(|it| it.relation),
            &tabs,
        );
        let (mut batch, mut lines, mut is_bad, mut status) =
            (Vec::<Change>::new(), 0, false, Status::Success);
        let mut flow = self.print(&first, &live, started, &mut output)?;
        drop(first);
        let mut watches_encoding = true;
        for number in 1.. {
            let Some(bytes) =
                flow.is_continue().then(|| next_line(&mut input)).transpose()?.flatten()
            else {
                break;
            };
            relay.iter().for_each(|links| links.relay(&bytes));
            let place = format!("<stdin>:{number}");
            let line = without_ending(bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes));
            if watches_encoding && str::from_utf8(line).is_err() {
                let message = format!("{place}: this line is not UTF-8, and is kept as it is");
                self.console.report([&Diagnostic::warning(message)]);
                watches_encoding = false;
            }
            let change = match line.trim_ascii() {
                b"" => continue,
                b"commit" => {
                    let (changes, start) = (std::mem::take(&mut batch), Instant::now());
                    if !is_bad {
                        flow = self.print(&live.commit(changes)?, &live, start, &mut output)?;
                    }
                    (lines, is_bad) = (0, false);
                    continue;
                }
                _ => reader.read(line, &place),
            };
            lines += 1;
            match change {
                Ok((_, _, row)) if !self.partition.has(row) => {}
                Ok((relation, is_insertion, row)) => {
                    Change::push(&mut batch, relation, row, is_insertion)
                }
                Err(error) => {
                    let note = (!is_bad).then(|| Diagnostic::note("its batch is dropped"));
                    self.console.report([&error].into_iter().chain(&note));
                    (is_bad, status) = (true, Status::Error);
                }
            }
        }
        if lines > 0 && !is_bad {
            let message =
                format!("{} after the last `commit` had no effect", counted(lines, "change"));
            self.console.report([&Diagnostic::warning(message)]);
        }
        output.finish().map(|()| status)
    }

    fn print(
        &self,
        changes: &[Change],
        live: &Live,
        start: Instant,
        output: &mut Output,
    ) -> Result<ControlFlow<()>> {
        let (time, for_terminal, mut lines) = (start.elapsed(), output.is_terminal(), Vec::new());
        for Change { relation, rows, is_insertion } in changes {
            lines.extend(
                rows.iter()
                    .map(|row| self.codec.update(*relation, *is_insertion, row, for_terminal)),
            );
        }
        lines.sort_unstable();
        lines.push(b"commit\n".into());
        let flow = output.write_now(&lines.concat())?;
        let program = &self.codec.compiled.program;
        let cutoff = Cutoff::new(program, |relation| live.sizes[relation] as u64)?;
        self.console.report(&cutoff.notes(program));
        let sizes = self.directives.outputs.iter().filter(|it| it.format == Format::Size);
        for size in sizes.filter(|_| !self.console.is_follower()) {
            self.console.say(&format!("{}\t{}", size.title, live.sizes[size.relation]));
        }
        if self.shows_stats {
            self.console.say(&format!("time: {:.6} s", time.as_secs_f64()));
        }
        Ok(flow)
    }
}

/// With a line ending, even if it had none.
fn next_line(input: &mut impl BufRead) -> Result<Option<Vec<u8>>> {
    let mut line = Vec::new();
    let read = input.by_ref().take(MAX_LINE_BYTES).read_until(b'\n', &mut line);
    if read.map_err(|cause| text::unreadable("<stdin>", &cause))? as u64 == MAX_LINE_BYTES {
        let message = format!("<stdin> has a line of {} MiB or more", MAX_LINE_BYTES >> 20);
        return Err(Diagnostic::error(message).into());
    }
    line.extend(line.last().filter(|&&last| last != b'\n').map(|_| b'\n'));
    Ok((!line.is_empty()).then_some(line))
}
