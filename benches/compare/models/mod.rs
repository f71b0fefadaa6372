//! Models with one initial state and millions of others: `denoto reach --count` beside a search in
//! C, and beside SPIN.

use std::process::Command;

use crate::contender::{Answer, Contender, read_number};
use crate::{Workload, imp, tools};

struct Model {
    name: &'static str,
    size: &'static str,
    /// The variable whose values are the model's states.
    array: &'static str,
    read_spin: fn(&str) -> Answer,
}

/// SPIN also counts the state before the puzzle is set up.
const PUZZLE: Model =
    Model { name: "puzzle", size: "10", array: "cell", read_spin: |it| read_stored(it, 1) };
const HANOI: Model =
    Model { name: "hanoi", size: "13", array: "peg", read_spin: |it| read_stored(it, 0) };
const DINERS: Model =
    Model { name: "diners", size: "16", array: "phase", read_spin: |it| read_stored(it, 0) };

pub fn workloads() -> Vec<Workload> {
    let workload = |model: Model| Workload {
        suite: "models",
        name: model.name,
        peers: vec![Contender::in_c("models/search.c", &[model.name, model.size], read_number)],
        contenders: [model.spin()].into_iter().chain(model.denoto(model.name)).collect(),
    };
    let processes = Workload {
        suite: "models-par",
        name: "diners-par",
        peers: vec![DINERS.spin()],
        contenders: DINERS.denoto("diners-par").into(),
    };
    [PUZZLE, HANOI, DINERS].map(workload).into_iter().chain([processes]).collect()
}

impl Model {
    /// On one thread, and on two.
    fn denoto(&self, program: &str) -> [Contender; 2] {
        let reach = || {
            let mut command = tools::denoto();
            command.arg("reach").arg(tools::source(&format!("models/{program}.imp")));
            command.args(["--on", self.array, "--count", "-j1", imp::TIMEOUT]);
            Contender::new("auto", command, read_number)
        };
        [reach(), reach().on_two_threads()]
    }

    /// The time of its verifier alone, without generating and compiling that.
    fn spin(&self) -> Contender {
        let folder = tools::scratch(&format!("spin-{}", self.name));
        std::fs::create_dir_all(&folder).expect("the target folder is writable");
        let mut generate = Command::new("spin");
        generate.current_dir(&folder).args([&format!("-DN={}", self.size), "-a"]);
        generate.arg(tools::source(&format!("models/{}.pml", self.name)));
        let flags = ["-O2", "-DSAFETY", "-DNOREDUCE", "-DBFS"];
        let compile = tools::c_compiler(&flags, &[folder.join("pan.c")], &folder.join("pan"));
        let mut verify = Command::new(folder.join("pan"));
        verify.current_dir(&folder).args(["-E", "-w22", "-m100000"]);
        Contender {
            builds: vec![generate, compile],
            ..Contender::new("SPIN", verify, self.read_spin)
        }
    }
}

/// The states that SPIN stored, less so many `extra` ones.
fn read_stored(output: &str, extra: u64) -> Answer {
    let stored = output.lines().find_map(|line| line.trim().strip_suffix(" states, stored"));
    let stored: u64 = stored.and_then(|it| it.parse().ok()).expect("SPIN counts its states");
    read_number(&(stored - extra).to_string())
}
