//! `denoto plot`, and `--format dot`.

use std::fs::File;
use std::io::BufReader;

use crate::support::{Scratch, denoto};

const ORANGE: [u8; 3] = [0xE6, 0x9F, 0x00];

#[test]
fn a_lone_divergent_state_stays_visible_among_millions() {
    let orange_pixels = |program| {
        let scratch = Scratch::new();
        scratch.denoto(&["plot", "-e", program, "--range=0..1999", "-o", "map.png"]).success();
        let file = BufReader::new(File::open(scratch.path("map.png")).unwrap());
        let mut reader = png::Decoder::new(file).read_info().unwrap();
        let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
        reader.next_frame(&mut pixels).unwrap();
        // The legend is to the right of these columns.
        let in_chart =
            pixels.chunks(3 * reader.info().width as usize).flat_map(|row| row.chunks(3).take(700));
        in_chart.filter(|pixel| *pixel == ORANGE).count()
    };
    assert!(orange_pixels("assert x > 100; while x = 7 + 700 and y = 1234 do skip") > 20);
    assert_eq!(orange_pixels("assert x > 100; while x = 7 and y = 1234 do skip"), 0);
}

#[test]
fn a_legend_counts_the_rows_and_text_stays_text() {
    let name = "<b>&.imp";
    let scratch = Scratch::new().with(name, "z := 100 / (x - y)");
    let svg = scratch
        .denoto(&["plot", name, "--range=1..10", "--value=z", "--format=svg", "-o-"])
        .success();
    for part in ["ok: 90", "error: 10", "-100", "&lt;b&gt;&amp;.imp"] {
        assert!(svg.contains(part), "no {part} in {svg}");
    }
}

#[test]
fn the_ends_of_the_integers_can_be_plotted() {
    let range = "--range=x=18446744073709551600..18446744073709551615";
    let svg = denoto(&[
        "plot",
        "-ey := x * x * x",
        "--ints=u64",
        range,
        "--value=y",
        "--format=svg",
        "-o-",
    ]);
    assert!(svg.success().contains("18446744073709551610"));
}

#[test]
fn a_plot_needs_axes_and_a_medium() {
    let plot =
        |more: &[&str]| Scratch::new().denoto(&[&["plot", "-e", "x := x + y + z"], more].concat());
    plot(&["--range=0..1", "-o", "a.png"]).refused(&["one or two", "not 3"]);
    plot(&["--range=x=0..1", "-o", "a.gif"]).refused(&[".png or .svg"]);
    plot(&["--range=x=0..1", "-o", "a.png", "--value=w"]).refused(&["`w` is not a variable"]);
}

#[test]
fn equal_states_are_one_node() {
    let dot = denoto(&["run", "-e", "x := 2 / x", "--range=0..2", "--format=dot"]).success();
    assert_eq!((dot.matches("x = ").count(), dot.matches(" -> ").count()), (3, 3));
    assert!(dot.contains("\"error\\l\""), "{dot}");
    denoto(&["run", "-ex++", "--range=0..9999", "--format=dot"]).refused(&["at most 5000"]);
}

#[test]
fn a_negated_relation_is_marked() {
    let dot = denoto(&["datalog", "programs/points_to.dl", "--plan", "--format=dot"]).success();
    assert!(dot.contains("[label=\"negation\"]"), "{dot}");
}

#[test]
fn rules_are_drawn_with_their_source_as_text() {
    for more in ["--plan", "--direct", "-j1"] {
        let dot = denoto(&["rules", "-e", "while x & 1 do x--", "--format=dot", more]).success();
        assert!(
            dot.starts_with("digraph") && dot.contains("x &amp; 1") && dot.contains(" -> "),
            "{dot}"
        );
    }
}

#[test]
fn axes_are_labelled_with_their_own_values() {
    let program = r#"-edecimals 2; if t = "north" then y := x / 4"#;
    let plot = |args: &[&str]| denoto(&[&["plot", program, "--format=svg", "-o-"], args].concat());
    let svg = plot(&["--range=t=south,north,<east>", "--range=x=5..6:0.25", "--value=y"]).success();
    let labels: Vec<_> = svg.lines().filter(|line| !line.starts_with('<')).collect();
    let labels = labels.join(" ");
    for part in ["south north &lt;east&gt;", "5 5.25 5.5 5.75 6", "1.5"] {
        assert!(labels.contains(part), "no {part} in {labels}");
    }
    plot(&["--range=x=0..9", "--value=t"]).refused(&["`t` is text"]);
}
