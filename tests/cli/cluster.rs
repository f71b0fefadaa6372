//! Several processes, all on loopback: the same bytes as one, and a clear end to each failure.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicU16, Ordering};
use std::thread::sleep;
use std::time::Duration;

use crate::support::{Ran, Scratch, denoto};

const PATHS: &str = ".decl edge, path(a: symbol, b: symbol) .input edge .output path
path(a, b) :- edge(a, b). path(a, c) :- path(a, b), edge(b, c), strlen(c) > 0.";
const SHORT: [&str; 4] = ["run", "-e", "y := x * x", "--range=x=0..9999"];
const ENDLESS: [&str; 5] = ["run", "-e", "y := x * 3", "--range=x=0..99999999999999", "--summary"];

#[test]
fn several_processes_write_the_bytes_of_one() {
    let collatz = "while x > 1 do if x % 2 then x := 3 * x + 1 else x := x / 2";
    let commands: [&[&str]; 11] = [
        &["run", "programs/gcd.imp", "--range=0..150", "--format=json"],
        &["run", "-e", "y := any 0..2; x := x / y", "--range=x=0..5000", "--summary"],
        &["run", "-e", "y := x + 1", "--range=x=0..3000", "--direct"],
        &["check", "-e", collatz, "--range=x=1..90000", "--post=old(x) != 70001"],
        &["check", "-e", "while x > 8000 do x++", "--range=x=1..9000"],
        &["equiv", "-e", "y := x", "-e", "y := x + (x = 54321)", "--range=x=0..99999"],
        &[
            "equiv",
            "-e",
            "x := 0",
            "-e",
            "x := x > 5000",
            "-e",
            "x := x > 9000",
            "--range=0..20000",
            "--format=json",
        ],
        &["wp", "-e", "x := x % 1000", "--post=x=7", "--range=x=0..20000"],
        &["sp", "-e", "x := x / 1000", "--range=x=0..20000"],
        &["iterates", "-e", "while x > 0 do x := x / 2", "--range=x=0..5000"],
        &["datalog", "programs/points_to.dl", "-F", "data/points_to", "-D-"],
    ];
    for command in commands {
        let [one, three] =
            ["-j1", "--processes=3"].map(|flag| denoto(&[command, &[flag]].concat()));
        assert!(one.code != Some(2) && !one.stdout.is_empty(), "{one:?}");
        assert_eq!(
            (one.code, one.stdout, one.stderr),
            (three.code, three.stdout, three.stderr),
            "{command:?}"
        );
    }
}

#[test]
fn ranges_that_are_slow_or_make_many_rows_change_no_byte() {
    let name = "long_name".repeat(500);
    let wide = format!("{name} := any x..x + 7");
    let commands: [&[&str]; 3] = [
        &["run", "-e", "for i := 1 to 2 do x := any x..x+3", "--range=x=1..4000"],
        &["run", "-e", "y := 0; while x < 5000 do x := any x + 1..x + 2", "--range=x=1..5000"],
        // The opening range of a follower alone makes more than may wait.
        &["run", "-e", &wide, "--range=x=1..2200", "--format=json"],
    ];
    for command in commands {
        let [one, two] = ["--engine=local", "--processes=2"]
            .map(|flag| denoto(&[command, &["-j1", flag]].concat()).success());
        assert!(one == two, "{command:?}");
    }
}

#[test]
fn children_get_what_is_piped_to_the_parent() {
    let table = (0..5000).fold("x\n".to_owned(), |table, x| format!("{table}{x}\n"));
    let scratch = Scratch::new().with("paths.dl", PATHS).with("edge.facts", "a\tb\n");
    let updates = "+edge\tb\tc\n+edge\tc\td\ncommit\n-edge\ta\tb\ncommit\n";
    for (command, stdin) in
        [(["run", "-ex++", "--input=-"], &*table), (["datalog", "paths.dl", "--updates"], updates)]
    {
        let run = |flag| Ran::of(scratch.command(&command).arg(flag), stdin).success();
        assert_eq!(run("--processes=3"), run("-j1"));
    }
}

/// Some hosts on loopback, and a folder for them to work in.
struct Hosts {
    scratch: Scratch,
    ports: Vec<u16>,
}

impl Hosts {
    fn new(count: usize) -> Hosts {
        // Below the ports that the system hands out, so that no other socket takes one meanwhile.
        static NEXT: AtomicU16 = AtomicU16::new(0);
        let next = || {
            12_000 + (std::process::id() % 200) as u16 * 100 + NEXT.fetch_add(1, Ordering::Relaxed)
        };
        let free = std::iter::repeat_with(next)
            .filter(|&port| TcpListener::bind(("127.0.0.1", port)).is_ok());
        let ports: Vec<_> = free.take(count).collect();
        let lines: String = ports.iter().map(|port| format!("127.0.0.1:{port}\r\n")).collect();
        Hosts {
            scratch: Scratch::new()
                .with("hosts", format!("# test\n{lines}"))
                .with("out.csv", "old"),
            ports,
        }
    }

    fn command(&self, index: usize, args: &[&str]) -> Command {
        let mut command = self.scratch.command(args);
        command
            .args(["--hosts=hosts", &format!("--process={index}")])
            .env("DENOTO_SECRET", "sesame");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn start(&self, index: usize, args: &[&str]) -> Child {
        self.command(index, args).spawn().unwrap()
    }

    fn name(&self, index: usize) -> String {
        format!("process {index} (127.0.0.1:{})", self.ports[index])
    }

    /// Three processes that have met, and wait for updates.
    fn at_work(self) -> (Hosts, [Child; 3]) {
        let scratch = self.scratch.with("paths.dl", PATHS).with("edge.facts", "");
        let hosts = Hosts { scratch, ..self };
        let mut all = [0, 1, 2].map(|index| {
            hosts.start(index, &["datalog", "paths.dl", "--updates", "--peer-timeout=3"])
        });
        let mut first = [0; 7];
        all[0].stdout.as_mut().unwrap().read_exact(&mut first).unwrap();
        (hosts, all)
    }

    fn assert_untouched(&self) {
        assert_eq!((self.scratch.read("out.csv"), self.scratch.names().len()), ("old".into(), 2));
    }
}

/// Leaves stdin open, so that only the cluster can end the process.
fn ended(mut child: Child) -> Ran {
    let _stdin = child.stdin.take();
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Ran { code: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
}

#[test]
fn stray_connections_disturb_nothing() {
    let hosts = Hosts::new(2);
    let leader = hosts.start(0, &SHORT);
    let connect = || loop {
        match TcpStream::connect(("127.0.0.1", hosts.ports[0])) {
            Ok(stream) => break stream,
            Err(_) => sleep(Duration::from_millis(5)),
        }
    };
    let _mute = connect();
    let mut babbler = connect();
    babbler.write_all(b"GET / HTTP/1.1\r\n\r\n").unwrap();
    let outsider = hosts.command(1, &SHORT).env("DENOTO_SECRET", "barley").spawn().unwrap();
    ended(outsider).refused(&[&hosts.name(0), "different secret"]);
    let follower = hosts.start(1, &SHORT);
    assert_eq!(ended(leader).success(), denoto(&SHORT).success());
    assert_eq!(ended(follower).success(), "");
}

#[test]
fn every_process_exits_with_the_verdict() {
    let hosts = Hosts::new(3);
    let claim = ["check", "-ex++", "--range=x=0..99999", "--post=x<9999"];
    assert_eq!(
        [0, 1, 2].map(|index| hosts.start(index, &claim)).map(|it| ended(it).code),
        [Some(1); 3]
    );
}

#[test]
fn peers_that_differ_are_refused() {
    let scratch = Scratch::new().with("a.csv", "x\n1\n").with("b.csv", "x\n2\n");
    let [a, b] = ["a.csv", "b.csv"].map(|name| format!("--input={}", scratch.path(name).display()));
    for (other, subject) in [
        (["-ex--", &a, "--fuel=9"], "program"),
        (["-ex++", &a, "--fuel=8"], "options"),
        (["-ex++", &b, "--fuel=9"], "input"),
    ] {
        let hosts = Hosts::new(2);
        let leader = hosts.start(0, &["run", "-ex++", &a, "--fuel=9", "-o", "out.csv"]);
        ended(hosts.start(1, &[&["run"], &other[..]].concat())).refused(&[&hosts.name(0), subject]);
        ended(leader).refused(&[&hosts.name(1), subject]);
        hosts.assert_untouched();
    }
}

#[test]
fn a_peer_that_never_arrives_is_named() {
    let hosts = Hosts::new(3);
    let command = [&SHORT[..], &["--peer-timeout=1", "-o", "out.csv"]].concat();
    for process in [0, 2].map(|index| hosts.start(index, &command)) {
        ended(process).refused(&[&hosts.name(1), "did not arrive within 1 s"]);
    }
    hosts.assert_untouched();
}

#[test]
fn a_peer_that_dies_ends_the_others() {
    let (hosts, [leader, mut victim, other]) = Hosts::new(3).at_work();
    victim.kill().and_then(|()| victim.wait()).unwrap();
    [leader, other]
        .into_iter()
        .for_each(|process| ended(process).refused(&[&hosts.name(1), "has gone"]));
}

#[test]
fn a_peer_that_fails_leaves_no_partial_output() {
    let hosts = Hosts::new(2);
    let leader = hosts.start(0, &[&ENDLESS[..], &["-o", "out.csv"]].concat());
    ended(hosts.start(1, &[&ENDLESS[..], &["--timeout=1"]].concat())).refused(&["stopped after"]);
    ended(leader).refused(&[&hosts.name(1), "failed: stopped after"]);
    hosts.assert_untouched();
}

#[cfg(unix)]
fn signal(name: &str, process: &Child) {
    let script = format!("kill -{name} {}", process.id());
    assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
}

#[cfg(unix)]
#[test]
fn a_peer_that_goes_silent_ends_the_others() {
    let (hosts, [leader, other, mut victim]) = Hosts::new(3).at_work();
    signal("STOP", &victim);
    let others = [leader, other].map(ended);
    victim.kill().and_then(|()| victim.wait()).unwrap();
    others.into_iter().for_each(|ran| ran.refused(&[&hosts.name(2), "silent for 3 s"]));
}

#[cfg(unix)]
#[test]
fn a_job_outlives_being_suspended() {
    let scratch = Scratch::new().with("paths.dl", PATHS).with("edge.facts", "");
    let mut command =
        scratch.command(&["datalog", "paths.dl", "--updates", "--processes=3", "--peer-timeout=2"]);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut parent = command.spawn().unwrap();
    parent.stdout.as_mut().unwrap().read_exact(&mut [0; 7]).unwrap();
    // The children have process groups of their own, so a terminal stops only the parent.
    signal("STOP", &parent);
    sleep(Duration::from_secs(3));
    signal("CONT", &parent);
    parent.stdin.take().unwrap().write_all(b"+edge\ta\tb\ncommit\n").unwrap();
    assert_eq!(ended(parent).success(), "+path\ta\tb\ncommit\n");
}

#[cfg(target_os = "linux")]
#[test]
fn an_interrupted_parent_leaves_no_child() {
    use std::io::{BufRead, BufReader};

    let scratch = Scratch::new();
    let mut command =
        scratch.command(&["run", "-ex++", "--range=x=0..99999999999", "--processes=3"]);
    let mut parent = command.stdout(Stdio::piped()).spawn().unwrap();
    let mut rows = BufReader::new(parent.stdout.take().unwrap());
    rows.read_line(&mut String::new()).unwrap();
    // A process that has ended has no working folder.
    let in_folder = || {
        let folders = std::fs::read_dir("/proc").unwrap().flatten();
        let folders = folders.filter_map(|process| process.path().join("cwd").read_link().ok());
        folders.filter(|folder| *folder == scratch.path("")).count()
    };
    assert!(in_folder() >= 3);
    signal("TERM", &parent);
    parent.wait().unwrap();
    assert!((0..2000).any(|_| {
        sleep(Duration::from_millis(5));
        in_folder() == 0
    }));
}

#[test]
fn a_cluster_that_cannot_work_is_refused_at_once() {
    let run = |hosts: &str, index: &str| {
        let scratch = Scratch::new().with("hosts", hosts);
        let mut command = scratch.command(&[&SHORT[..], &["--hosts=hosts", index]].concat());
        Ran::of(command.env_remove("DENOTO_SECRET"), "")
    };
    run("127.0.0.1:1\n127.0.0.1\n", "--process=0").refused(&["hosts:2", "host:port"]);
    run("0.0.0.0:1\n127.0.0.1:2\n", "--process=0").refused(&["hosts:1"]);
    run("127.0.0.1:1\n127.0.0.1:1\n", "--process=0").refused(&["twice"]);
    run("127.0.0.1:1\n", "--process=1").refused(&["no process 1"]);
    denoto(&[&SHORT[..], &["--processes=2", "--engine=local"]].concat()).refused(&["differential"]);
    denoto(&["datalog", "programs/derivative.dl", "--processes=2"]).refused(&["records"]);
}
