//! The keys that the status bar suggests for the focused pane.

use crate::workspace::view::{Page, Pane};

pub const WHILE_TYPING: &[&str] = &[
    "Esc done",
    "Tab complete",
    "Ctrl+P parameters",
    "Ctrl+U undo",
    "F1 help",
    "Ctrl+S save",
    "Ctrl+R redo",
];

pub const WHILE_SEARCHING: &[&str] = &["n next match", "N previous", "Esc end the search"];

pub const BESIDE_INVASION: &[&str] = &[
    "? help",
    "←→ adjust",
    "↑↓ choose",
    "Tab read on",
    "v next view",
    "$ LaTeX",
    "C copy",
    "q quit",
];

/// The most useful first, since a narrow screen drops the last ones.
pub fn for_pane(focus: Pane, page: Page, has_crosshair: bool) -> &'static [&'static str] {
    match focus {
        Pane::Model => &[
            "e edit",
            "↑↓ scroll",
            "Tab pane",
            "? help",
            "q quit",
            "/ find",
            "z full screen",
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
            "X/Y log",
            "p pin",
            "z full screen",
            "Tab pane",
        ],
        Pane::Time => &[
            "? help",
            "←→ pan",
            "+- zoom",
            "f fit",
            "y series",
            "Y log",
            "z full screen",
            "Tab pane",
        ],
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
        Pane::Parameters if page == Page::Formulas => &[
            "? help",
            "←→ adjust",
            "↑↓ solve for",
            "Tab read on",
            "v next view",
            "$ LaTeX",
            "C copy",
            "Ctrl+E write",
            "q quit",
        ],
        Pane::Parameters | Pane::Main | Pane::Second | Pane::Third | Pane::Fourth
            if page == Page::Fit =>
        {
            &[
                "? help",
                "f fit",
                "Space free",
                "Ctrl+T data",
                "Tab pane",
                "v next view",
                "y series",
                "z zoom",
                "Ctrl+E write",
            ]
        }
        Pane::Formulas => &[
            "? help",
            "↑↓ scroll",
            "/ find",
            "v next view",
            "$ LaTeX",
            "C copy",
            "Ctrl+E write",
            "z full screen",
            "Tab pane",
        ],
        Pane::Findings => &[
            "? help",
            "↑↓ choose",
            "Enter jump",
            "C copy",
            "z full screen",
            "Tab pane",
            "q quit",
        ],
        Pane::Main | Pane::Second | Pane::Third | Pane::Fourth if page != Page::Space => &[
            "? help",
            "←→ cursor",
            "y quantity",
            "Ctrl+E write",
            "z full screen",
            "Tab pane",
            "q quit",
        ],
        Pane::Parameters | Pane::Main | Pane::Second | Pane::Third | Pane::Fourth
            if page == Page::Space =>
        {
            &[
                "? help",
                "Space play",
                "←→ adjust",
                "0 restart",
                "; step",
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
            "Enter type",
            ": command",
            "/ find",
            "i notes",
            "p pin",
            "z zoom",
            "Ctrl+S save",
            "Ctrl+E figure",
        ],
        Pane::Equilibria => &[
            "? help",
            "↑↓ choose",
            "Enter details",
            "s start beside it",
            "/ find",
            "z full screen",
            "Tab pane",
            "q quit",
        ],
        Pane::Shares | Pane::Error | Pane::Response => &[
            "? help",
            "+- order",
            "v curve",
            "z full screen",
            "Tab pane",
            "q quit",
        ],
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
        Pane::Equations | Pane::Trust => {
            &["? help", "↑↓ scroll", "z full screen", "Tab pane", "q quit"]
        }
    }
}
