//! The speeds that denoto is to keep, and whether it has.

use std::collections::BTreeMap;

use crate::measure::Measurement;

/// How one contender did on one workload.
pub struct Timing {
    pub suite: &'static str,
    pub workload: &'static str,
    pub contender: &'static str,
    /// `None` if it gave no answer, or a wrong one.
    pub own: Option<Measurement>,
    /// `None` if the peer was left out.
    pub peer: Option<Measurement>,
}

enum Target {
    /// The greatest ratio of time to the peer's: on this workload, on each, and in the mean.
    One(&'static str, f64),
    Each(f64),
    Mean(f64),
    /// The most memory: so many times the peer's, and so many MB more.
    Memory(f64, f64),
    /// The least that a second thread gains, on each workload.
    Gain(f64),
}

use Target::{Each, Gain, Mean, Memory, One};

/// By suite and contender.
const TARGETS: &[(&str, &str, &[Target])] = &[
    (
        "imp",
        "auto",
        &[
            One("gcd", 0.15),
            One("collatz", 0.4),
            One("primes", 0.4),
            One("sort", 1.0),
            One("orbit", 1.0),
            One("walk", 25.0),
        ],
    ),
    ("imp", "lanes", &[One("popcount", 1.5)]),
    ("simd", "auto", &[Each(1.5), Mean(1.0)]),
    ("simd-avx2", "auto", &[Each(2.0), Mean(1.25)]),
    ("few", "auto", &[Each(3.0), Mean(2.0)]),
    ("models", "auto", &[Each(3.0), Mean(2.0), Memory(0.0, 100.0), Gain(1.5)]),
    ("models-par", "auto", &[Each(0.5), Gain(1.5)]),
    ("words", "auto", &[Mean(0.5)]),
    ("datalog", "denoto", &[Each(1.0), Mean(0.5), Memory(1.5, 20.0)]),
    ("dataflow", "denoto", &[Each(1.1), Memory(1.25, 0.0)]),
];

/// Prints the mean ratios, and then each target of the contenders that ran.
pub fn report(timings: &[Timing]) {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for timing in timings {
        groups.entry((timing.suite, timing.contender)).or_default().push(timing);
    }
    println!("\ngeometric means");
    for ((suite, contender), group) in &groups {
        let ratios: Vec<_> = group.iter().filter_map(|timing| timing.ratio()).collect();
        if !ratios.is_empty() {
            let count = format!("of {}", ratios.len());
            println!("{suite:<12}{contender:<12}{count:>9}{:>9.2}", mean(&ratios));
        }
    }
    println!("\ntargets");
    for &(suite, contender, targets) in TARGETS {
        let Some(group) = groups.get(&(suite, contender)) else { continue };
        let doubled = groups.get(&(suite, "auto-j2")).map_or(&[][..], Vec::as_slice);
        for finding in targets.iter().flat_map(|target| target.judge(group, doubled)) {
            println!("{suite:<12}{finding}");
        }
    }
}

impl Timing {
    fn ratio(&self) -> Option<f64> {
        Some(self.own.as_ref()?.seconds / self.peer.as_ref()?.seconds)
    }
}

impl Target {
    /// A line for each figure that it is about. `doubled` are the same workloads on two threads.
    fn judge(&self, group: &[&Timing], doubled: &[&Timing]) -> Vec<String> {
        let compared: Vec<_> = group.iter().filter(|timing| timing.peer.is_some()).collect();
        let time = |it: &&&Timing, most| at_most(it.workload, "time", it.ratio(), most);
        let megabytes = |measured: &Measurement| measured.peak_bytes as f64 / 1e6;
        match *self {
            One(name, most) => {
                compared.iter().filter(|it| it.workload == name).map(|it| time(it, most)).collect()
            }
            Each(most) => compared.iter().map(|it| time(it, most)).collect(),
            Mean(_) if compared.len() < 2 => Vec::new(),
            Mean(most) => {
                let ratios: Option<Vec<_>> = compared.iter().map(|it| it.ratio()).collect();
                let name = format!("mean of {}", compared.len());
                vec![at_most(&name, "time", ratios.as_deref().map(mean), most)]
            }
            Memory(factor, more) => {
                let line = |it: &&&Timing| {
                    let most = factor * it.peer.as_ref().map_or(0.0, megabytes) + more;
                    at_most(it.workload, "MB", it.own.as_ref().map(megabytes), most.floor())
                };
                compared.iter().map(line).collect()
            }
            Gain(least) => {
                let line = |two: &&Timing| {
                    let one = group.iter().find(|one| one.workload == two.workload)?;
                    let both = one.own.as_ref().zip(two.own.as_ref());
                    let gain = both.map(|(one, two)| one.seconds / two.seconds);
                    let is_met = gain.is_some_and(|gain| gain >= least);
                    Some(finding(one.workload, "-j2 gain", gain, &format!(">= {least}"), is_met))
                };
                doubled.iter().filter_map(line).collect()
            }
        }
    }
}

fn at_most(name: &str, what: &str, figure: Option<f64>, most: f64) -> String {
    finding(name, what, figure, &format!("<= {most}"), figure.is_some_and(|it| it <= most))
}

fn finding(name: &str, what: &str, figure: Option<f64>, target: &str, is_met: bool) -> String {
    let figure = figure.map_or("none".into(), |figure| format!("{figure:.2}"));
    let verdict = if is_met { "met" } else { "MISSED" };
    format!("{name:<12}{what:<9}{figure:>9}  {target:<9}{verdict}")
}

fn mean(ratios: &[f64]) -> f64 {
    ratios.iter().product::<f64>().powf(1.0 / ratios.len() as f64)
}
