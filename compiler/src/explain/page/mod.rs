//! The page: a fixed frame and script, and the program as JSON, which the script only ever puts
//! into text nodes.

mod entry;
mod pane;

use std::io::{self, Write};

use serde::Serialize;
use serde_json::json;

use super::clipped;
use crate::db::inputs::Workspace;
use crate::syntax::escape::printable;
use crate::{Program, Stage};

const FRAME: &str = include_str!("frame.html");
const STYLE: &str = include_str!("page.css");
const SCRIPTS: [&str; 3] =
    [include_str!("pane.js"), include_str!("groups.js"), include_str!("page.js")];
const MOST_DIAGNOSTICS: usize = 20;

impl Program<'_> {
    /// Writes one page that needs no other file and no network. It shows the source and the
    /// stages side by side, with each node's relatives, free variables and level. It opens with
    /// the stages in `shown`; if there are none, with `float` and the last.
    ///
    /// ```
    /// let (mut compiler, mut page) = (nanolift::Compiler::new(), Vec::new());
    /// compiler.set_file("a.core", "f x = let g = \\y -> x * x + y in g 3 + g 4");
    /// compiler.program().write_html(&[nanolift::Stage::Mark], &mut page)?;
    /// assert!(String::from_utf8_lossy(&page).contains("f$g v y = v + y"));
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn write_html(self, shown: &[Stage], out: &mut dyn Write) -> io::Result<()> {
        let (head, body) = FRAME.split_once("</head>").unwrap_or_default();
        write!(out, "{head}<style>\n{STYLE}</style>\n</head>{body}")?;
        let mut index = Vec::new();
        for definition in self.definitions() {
            for entry in entry::entries(definition) {
                write_data(&format!("entry-{}", index.len()), &entry, out)?;
                index.push(json!({ "name": entry.name, "warns": entry.warns }));
            }
        }
        let (workspace, diagnostics) = (Workspace::get(self.db), self.output().diagnostics());
        let options = workspace.options(self.db);
        let problems = diagnostics.iter().take(MOST_DIAGNOSTICS).map(|diagnostic| {
            let place = diagnostic.location.as_ref().map_or(String::new(), |at| format!("{at}: "));
            format!("{place}{}: {}", diagnostic.severity, printable(&diagnostic.message))
        });
        let program = json!({
            "files": Vec::from_iter(workspace.directory(self.db).files.keys().map(|path| clipped(path))),
            "options": format!(
                "laziness {}, call by {}",
                options.laziness,
                if options.strict { "value" } else { "need" },
            ),
            "shown": Vec::from_iter(shown.iter().map(|stage| stage.as_str())),
            "problems": Vec::from_iter(problems),
            "moreProblems": diagnostics.len().saturating_sub(MOST_DIAGNOSTICS),
            "entries": index,
        });
        write_data("program", &program, out)?;
        SCRIPTS.iter().try_for_each(|script| writeln!(out, "<script>\n{script}</script>"))?;
        writeln!(out, "</body>\n</html>")
    }
}

/// Without a `<`, nothing in the data can end the element or open a comment.
fn write_data(id: &str, data: &impl Serialize, out: &mut dyn Write) -> io::Result<()> {
    let json = serde_json::to_string(data)?.replace('<', r"\u003c");
    writeln!(out, r#"<script type="application/json" id="{id}">{json}</script>"#)
}
