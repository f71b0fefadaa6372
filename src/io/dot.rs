//! Directed graphs in Graphviz's DOT language.

use crate::base::text::printable;

/// A graph as it is written. Every label stays text.
pub struct Digraph {
    text: String,
}

impl Digraph {
    /// The title goes under the picture.
    pub fn new(title: &str) -> Digraph {
        let style = "node [shape=box, fontname=monospace];\n  edge [fontname=monospace];";
        Digraph { text: format!("digraph {{\n  label=\"{}\";\n  {style}\n", escaped(title)) }
    }

    /// Adds a box with these lines in it.
    pub fn node(&mut self, id: usize, lines: &[impl AsRef<str>]) {
        let label: String = lines.iter().map(|line| escaped(line.as_ref()) + "\\l").collect();
        self.text += &format!("  n{id} [label=\"{label}\"];\n");
    }

    /// Adds an arrow between two boxes, which may come later.
    pub fn edge(&mut self, from: usize, to: usize, label: &str) {
        self.text += &format!("  n{from} -> n{to} [label=\"{}\"];\n", escaped(label));
    }

    /// The whole text.
    pub fn finish(self) -> String {
        self.text + "}\n"
    }
}

/// Graphviz reads escapes such as `\N`, and entities such as `&lt;`, in a quoted label.
fn escaped(text: &str) -> String {
    printable(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_label_stays_text() {
        let mut graph = Digraph::new("");
        graph.node(0, &["\\N\" -> x &lt;\n"]);
        assert!(graph.finish().contains(r#"n0 [label="\\N\" -> x &amp;lt;\\n\l"];"#));
    }
}
