//! The keys that the status bar suggests for the focused pane.

use crate::workspace::view::{Page, Pane};

/// The most useful first, since a narrow screen drops the last ones.
pub fn for_pane(focus: Pane, page: Page, has_crosshair: bool) -> &'static [&'static str] {
    match focus {
        Pane::Model => &[
            "Esc leave",
            "Ctrl+U undo",
            "Ctrl+S save",
            "Tab pane",
            "Ctrl+R redo",
            "Ctrl+P new parameter",
            "F1 help",
        ],
        Pane::Phase if has_crosshair => &[
            "←→↑↓ move",
            "Enter start",
            "r backwards",
            "d remove",
            "Esc done",
            "O linearize",
            "+- zoom",
            "HJKL far",
            "? help",
        ],
        Pane::Phase => &[
            "? help",
            "←→↑↓ pan",
            "+- zoom",
            "f fit",
            "c crosshair",
            "x/y axes",
            "D 3-D",
            "l/k log",
            "p pin",
            "z full screen",
            "Tab pane",
        ],
        Pane::Time => {
            &["? help", "←→ pan", "+- zoom", "f fit", "y series", "l log", "z full screen", "Tab pane"]
        }
        Pane::Parameters if page == Page::Reduce => &[
            "? help",
            "←→ adjust",
            "+- order",
            "Tab pane",
            "w workspace",
            "b branch",
            "v curve",
            "$ LaTeX",
            "z zoom",
            "q quit",
        ],
        Pane::Findings => {
            &["? help", "↑↓ choose", "Enter jump", "C copy", "z full screen", "Tab pane", "q quit"]
        }
        Pane::Main | Pane::Second | Pane::Third | Pane::Fourth if page != Page::Space => {
            &["? help", "←→ cursor", "y quantity", "Ctrl+E write", "z full screen", "Tab pane", "q quit"]
        }
        Pane::Parameters | Pane::Main | Pane::Second | Pane::Third | Pane::Fourth if page == Page::Space => {
            &[
                "? help",
                "Space play",
                "←→ adjust",
                "0 restart",
                "j step",
                "[] speed",
                "y species",
                "v threshold",
                "Tab pane",
                "z zoom",
            ]
        }
        Pane::Parameters if page == Page::Bifurcate => &[
            "? help",
            "←→ adjust",
            "3 this parameter",
            "v next diagram",
            "x/y axes",
            "Tab pane",
            "z zoom",
            "Ctrl+E write",
        ],
        Pane::Parameters if page == Page::Chance => &[
            "? help",
            "←→ adjust",
            "↑↓ choose",
            "v next figure",
            "N new seed",
            "y quantity",
            "Tab pane",
            "z zoom",
            "Ctrl+E write",
        ],
        Pane::Parameters | Pane::Main | Pane::Second | Pane::Third | Pane::Fourth => &[
            "←→ adjust",
            "↑↓ choose",
            "Tab pane",
            "e edit",
            "? help",
            "q quit",
            "i notes",
            "Enter type",
            "p pin",
            "z zoom",
            ": command",
            "Ctrl+S save",
        ],
        Pane::Equilibria => {
            &["? help", "↑↓ choose", "Enter start beside it", "z full screen", "Tab pane", "q quit"]
        }
        Pane::Shares | Pane::Error | Pane::Response => {
            &["? help", "+- order", "v curve", "z full screen", "Tab pane", "q quit"]
        }
        Pane::Report => &[
            "? help",
            "↑↓ choose",
            "Enter unfold",
            "a all",
            "z full screen",
            "V own Lyapunov",
            "Tab pane",
            "q quit",
        ],
        Pane::Equations | Pane::Trust => &["? help", "↑↓ scroll", "z full screen", "Tab pane", "q quit"],
    }
}
