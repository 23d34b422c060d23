//! Reads a TextMate theme, as bat and Sublime Text use, as a paint for each role that it has a rule for.
//!
//! Backgrounds are left out, so the text stays on the terminal's own.

use std::io::Cursor;

use syntect::LoadingError;
use syntect::highlighting::{Color, FontStyle, Highlighter, ParseThemeError, StyleModifier, ThemeSet};
use syntect::parsing::Scope;

use super::{Paint, Role};

/// The scope whose look each role takes. The other roles have no counterpart, and keep the default theme's look.
const SCOPES: [(Role, &str); 10] = [
    (Role::Keyword, "keyword.control.flow.python"),
    (Role::String, "string.quoted.double.python"),
    (Role::Number, "constant.numeric.integer.python"),
    (Role::Comment, "comment.line.number-sign.python"),
    (Role::Function, "entity.name.function.python"),
    (Role::Name, "support.function.builtin.python"),
    (Role::Path, "entity.name.filename.find-in-files"),
    (Role::Line, "constant.numeric.line-number.find-in-files"),
    (Role::Added, "markup.inserted.diff"),
    (Role::Removed, "markup.deleted.diff"),
];

pub struct TextMateTheme {
    pub paints: Vec<(Role, Paint)>,
    /// Whether its background is dark, if it has one.
    pub dark: Option<bool>,
}

pub fn read(text: &str) -> Result<TextMateTheme, String> {
    let theme = ThemeSet::load_from_reader(&mut Cursor::new(text)).map_err(|error| match error {
        LoadingError::ParseTheme(ParseThemeError::IncorrectSyntax) => {
            "not a TextMate theme: expected a dictionary with an array named `settings`".to_owned()
        }
        LoadingError::ParseTheme(error) => format!("not a TextMate theme: {error}"),
        _ => "not a TextMate theme: expected a property list in XML".to_owned(),
    })?;
    let highlighter = Highlighter::new(&theme);
    let mut paints = Vec::new();
    for (role, scope) in SCOPES {
        let stack: Vec<Scope> = ["source.python", scope].iter().filter_map(|name| Scope::new(name).ok()).collect();
        let style = highlighter.style_mod_for_stack(&stack);
        // Where a diff's lines have backgrounds, their text is in a colour that needs one.
        let needs_background = matches!(role, Role::Added | Role::Removed) && style.background.is_some();
        let words = words(style);
        if !words.is_empty() && !needs_background {
            paints.push((role, Paint::try_from(words)?));
        }
    }
    let is_dark = |Color { r, g, b, .. }| 3 * u32::from(r) + 6 * u32::from(g) + u32::from(b) < 1280;
    Ok(TextMateTheme { paints, dark: theme.settings.background.filter(|colour| colour.a > 1).map(is_dark) })
}

/// `style` as a TOML theme would spell it.
fn words(style: StyleModifier) -> String {
    let effects = [(FontStyle::BOLD, "bold"), (FontStyle::ITALIC, "italic"), (FontStyle::UNDERLINE, "underline")];
    let effects = effects.into_iter().filter(|(effect, _)| style.font_style.is_some_and(|font| font.contains(*effect)));
    // In bat's themes, an alpha of 0 picks a colour of the terminal's palette, and 1 the terminal's own text colour.
    let colour = style.foreground.and_then(|Color { r, g, b, a }| match a {
        0 => Some(r.to_string()),
        1 => None,
        _ => Some(format!("#{r:02x}{g:02x}{b:02x}")),
    });
    effects.map(|(_, word)| word).chain(colour.as_deref()).collect::<Vec<_>>().join(" ")
}
