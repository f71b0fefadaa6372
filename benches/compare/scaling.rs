//! Time against the size of the job: states of a program, and lengths of programs and tables.

use std::error::Error;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use plotters::prelude::*;

use crate::{imp, measure};

/// For some powers of two, the seconds that so many states take.
type Curve = Vec<(i32, f64)>;

/// Prints the times, and draws those of the states in `scaling.svg`.
pub fn measure_all() -> bool {
    let curve = |name: &str, most, ranges: fn(i32) -> Vec<String>| -> Option<Curve> {
        let point = |power| {
            let mut command =
                imp::denoto(&imp::folder().join(format!("{name}.imp")), "auto").command;
            Some((power, report(&format!("{name} 2^{power}"), command.args(ranges(power)))?))
        };
        (16..=most).step_by(2).map(point).collect()
    };
    let gcd = curve("gcd", 28, |power| {
        ["a", "b"].map(|it| format!("--range={it}=1..{}", 1 << (power / 2))).into()
    });
    let collatz = curve("collatz", 26, |power| vec![format!("--range=n=1..{}", 1 << power)]);
    let picture = scratch("scaling.svg");
    let is_drawn =
        gcd.zip(collatz).is_some_and(|(gcd, collatz)| draw(gcd, collatz, &picture).is_ok());
    println!("drew {}", picture.display());
    is_drawn && lengths().is_some()
}

fn lengths() -> Option<()> {
    let denoto = |args: &[&str]| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_denoto"));
        command.args(args).arg("-j1");
        command
    };
    let file = |name: &str, lines: usize, line: fn(usize) -> String| {
        // Written a line at a time: a child's peak memory starts from this process's.
        let mut file = BufWriter::new(File::create(scratch(name)).ok()?);
        (0..lines).try_for_each(|at| writeln!(file, "{}", line(at))).ok()?;
        file.flush().ok().map(|()| scratch(name))
    };
    report("ten states", &mut denoto(&["run", "-e", "y := x * x", "--range=x=0..9"]))?;
    report("gcd as CSV", denoto(&["run", "-o", "/dev/null"]).arg(imp::folder().join("gcd.imp")))?;
    for scale in [1, 10] {
        let command =
            |at| format!("if x{} > {at} then x{} += 1 else x{} -= y;", at % 7, at % 5, at % 3);
        let program = file("long.imp", 10_000 * scale / 3, command)?;
        report(
            &format!("{} commands", 10_000 * scale),
            denoto(&["run", "--range=0..1", "--summary"]).arg(program),
        )?;
        let rule = |at| match at {
            0 => ".decl r0(x: number) r0(0). r0(x + 1) :- r0(x), x < 99.".into(),
            _ => format!(
                ".decl r{at}(x: number) .printsize r{at} r{at}(x) :- r{}(x), r{}(x).",
                at - 1,
                at / 2
            ),
        };
        report(
            &format!("{} rules", 1000 * scale),
            denoto(&["datalog"]).arg(file("long.dl", 1000 * scale, rule)?),
        )?;
        let row = |at| if at == 0 { "a,b".into() } else { format!("{at},{}", at * 7919 % 100_003) };
        let mut run = denoto(&["run", "-e", "c := a * b + 1", "-o", "/dev/null"]);
        report(
            &format!("{} rows", 1_000_000 * scale),
            run.arg("--input").arg(file("long.csv", 1_000_000 * scale + 1, row)?),
        )?;
    }
    Some(())
}

fn scratch(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(name)
}

fn report(name: &str, command: &mut Command) -> Option<f64> {
    let best =
        measure::best(command).map_err(|failure| println!("{name}: {}", failure.message)).ok()?;
    println!("{name:<18}{:>9.4} s{:>6} MB", best.seconds, best.peak_bytes / 1_000_000);
    Some(best.seconds)
}

fn draw(gcd: Curve, collatz: Curve, path: &Path) -> Result<(), Box<dyn Error>> {
    const FONT: (&str, u32) = ("sans-serif", 16);
    plotters::style::register_font(FONT.0, FontStyle::Normal, dejavu::sans::regular())
        .map_err(|_| "a bad font")?;
    let root = SVGBackend::new(path, (640, 400)).into_drawing_area();
    root.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&root)
        .margin(16)
        .x_label_area_size(48)
        .y_label_area_size(72)
        .build_cartesian_2d(16..28, (0.001..20.0).log_scale())?;
    let mut mesh = chart.configure_mesh();
    mesh.label_style(FONT)
        .max_light_lines(0)
        .x_labels(7)
        .x_label_formatter(&|it| format!("2^{it}"));
    mesh.x_desc("states").y_desc("seconds").draw()?;
    let curves = [
        (collatz, "collatz: nothing shared", RGBColor(0xE6, 0x9F, 0)),
        (gcd, "gcd: shared tails", RGBColor(0, 0x72, 0xB2)),
    ];
    for (curve, label, colour) in curves {
        let line = move |points| PathElement::new(points, colour.stroke_width(3));
        chart
            .draw_series([PathElement::new(curve, colour.stroke_width(3))])?
            .label(label)
            .legend(move |(x, y)| line(vec![(x, y), (x + 20, y)]));
    }
    chart
        .configure_series_labels()
        .label_font(FONT)
        .position(SeriesLabelPosition::UpperLeft)
        .draw()?;
    Ok(root.present()?)
}
