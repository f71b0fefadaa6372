//! Every instruction set gives the same answers, with generated code or without.

use std::ops::ControlFlow;

use denoto::{ErrorKind, Imp, Isa, Options, States};

use crate::support::denoto;

const COLLATZ: &str = "input n in 1..120000; s := 0;
    while n != 1 do (if n % 2 = 0 then n := n / 2 else n := 3 * n + 1; s++)";
const SUMMARY: [&str; 6] = ["run", "-e", COLLATZ, "--summary", "--stats", "--method=lanes"];

fn lacking() -> Isa {
    if cfg!(target_arch = "aarch64") { Isa::Avx2 } else { Isa::Neon }
}

#[test]
fn each_set_that_the_cpu_has_runs_and_is_named() {
    let expected = denoto(&SUMMARY).success();
    assert!(expected.contains("s',120000,0,353,"), "{expected}");
    for isa in Isa::available() {
        let ran = denoto(&[&SUMMARY[..], &["--isa", isa.name()]].concat());
        assert!(ran.stderr.contains(&format!("isa: {}\n", isa.name())), "{ran:?}");
        let has_jit = matches!(isa, Isa::Avx2 | Isa::Avx512);
        assert_eq!(ran.stderr.contains("generated code"), has_jit, "{ran:?}");
        assert_eq!(ran.success(), expected);
    }
}

#[test]
fn a_set_that_the_cpu_lacks_is_refused() {
    let name = lacking().name();
    let commands: [&[&str]; 3] = [
        &["run", "-e", "x := 1"],
        &["datalog", "-e", ".decl r(x: number) r(1)."],
        &["reach", "-e", "while x < 3 do x++"],
    ];
    for command in commands {
        let ran = denoto(&[command, &["--isa", name]].concat());
        ran.refused(&[&format!("--isa {name} does not apply"), "portable"]);
    }

    let mut options = Options::default();
    options.isa = Some(lacking());
    let ran =
        Imp::parse("x := 1").unwrap().run(States::new(), &options, |_| ControlFlow::Continue(()));
    assert_eq!(ran.unwrap_err().kind(), ErrorKind::Unsupported);
}

/// Linux has had this switch since 6.3. It is set in the child alone.
#[test]
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn everything_runs_where_the_system_forbids_generated_code() {
    use std::os::unix::process::CommandExt;

    use crate::support::{BINARY, Ran};

    const NONE: libc::c_ulong = 0;
    // SAFETY: it takes only numbers, and changes nothing.
    if unsafe { libc::prctl(libc::PR_GET_MDWE, NONE, NONE, NONE, NONE) } < 0 {
        return eprintln!("skipped: this system cannot forbid generated code");
    }
    let forbid = || {
        let refuse = libc::c_ulong::from(libc::PR_MDWE_REFUSE_EXEC_GAIN);
        // SAFETY: it takes only numbers.
        match unsafe { libc::prctl(libc::PR_SET_MDWE, refuse, NONE, NONE, NONE) } {
            0 => Ok(()),
            _ => Err(std::io::Error::last_os_error()),
        }
    };
    let long = ["run", "-e", "for i := 1 to 50000 do s += i", "--method=scalar", "--stats"];
    for (args, way) in [(&SUMMARY[..], "lanes, kernels"), (&long, "scalar (interpreted)")] {
        let mut command = std::process::Command::new(BINARY);
        // SAFETY: `forbid` makes one system call, and neither allocates nor locks.
        unsafe { command.args(args).pre_exec(forbid) };
        let ran = Ran::of(&mut command, "");
        assert!(ran.stderr.contains(way), "{ran:?}");
        assert_eq!(ran.success(), denoto(args).success());
    }
}
