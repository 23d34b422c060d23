//! Named roles, and what a theme makes each look like.

mod textmate;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use owo_colors::{AnsiColors, DynColors, XtermColors};
use serde::de::value::StrDeserializer;
use serde::{Deserialize, Serialize};

use crate::decode::{parse_toml, read_text};
use crate::error::{Fault, Result};

const BUILT_IN: [(&str, &str); 4] = [
    ("default", include_str!("../../../themes/default.toml")),
    ("dark", include_str!("../../../themes/dark.toml")),
    ("light", include_str!("../../../themes/light.toml")),
    ("colour-blind", include_str!("../../../themes/colour-blind.toml")),
];

/// The terminal's colours, and what stands in for each on a page.
const PALETTE: [(&str, AnsiColors, AnsiColors, &str); 8] = [
    ("black", AnsiColors::Black, AnsiColors::BrightBlack, "#6e7681"),
    ("red", AnsiColors::Red, AnsiColors::BrightRed, "#d9363e"),
    ("green", AnsiColors::Green, AnsiColors::BrightGreen, "#2b8a3e"),
    ("yellow", AnsiColors::Yellow, AnsiColors::BrightYellow, "#a87900"),
    ("blue", AnsiColors::Blue, AnsiColors::BrightBlue, "#2f7bd9"),
    ("magenta", AnsiColors::Magenta, AnsiColors::BrightMagenta, "#a855c7"),
    ("cyan", AnsiColors::Cyan, AnsiColors::BrightCyan, "#12879b"),
    ("white", AnsiColors::White, AnsiColors::BrightWhite, "#8b949e"),
];

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    Header,
    Link,
    Path,
    Line,
    Function,
    Quiet,
    Marker,
    Range,
    Focus,
    Type,
    Message,
    Hint,
    Name,
    Keyword,
    String,
    Number,
    Comment,
    Added,
    Removed,
    #[serde(skip)]
    Plain,
}

/// A built-in theme's name or a file's path.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct ThemeName(PathBuf);

impl ThemeName {
    /// The built-in theme that this names, in either spelling of "colour".
    fn built_in(&self) -> Option<&'static str> {
        let name = self.0.to_str()?.replace("color", "colour").replace("colourblind", "colour-blind");
        BUILT_IN.iter().map(|(known, _)| *known).find(|known| *known == name)
    }

    pub fn relative_to(self, folder: &Path) -> Self {
        if self.built_in().is_some() { self } else { Self(folder.join(self.0)) }
    }
}

impl FromStr for ThemeName {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let name = Self(text.into());
        if name.built_in().is_some() || text.contains(['/', '\\', '.']) || name.0.is_file() {
            return Ok(name);
        }
        let names = BUILT_IN.map(|(name, _)| name).join(", ");
        Err(format!("unknown theme `{text}`; expected {names}, or the path of a TOML or .tmTheme file"))
    }
}

impl TryFrom<String> for ThemeName {
    type Error = String;

    fn try_from(text: String) -> std::result::Result<Self, String> {
        text.parse()
    }
}

/// A role's look, ready for a terminal and for a page.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(try_from = "String")]
struct Paint {
    ansi: String,
    css: String,
}

impl TryFrom<String> for Paint {
    type Error = String;

    fn try_from(words: String) -> std::result::Result<Self, String> {
        let (mut style, mut css) = (owo_colors::Style::new(), String::new());
        for word in words.split_whitespace() {
            let rule;
            (style, rule) = match word {
                "bold" => (style.bold(), "font-weight:bold".to_owned()),
                "dim" => (style.dimmed(), "opacity:.7".to_owned()),
                "italic" => (style.italic(), "font-style:italic".to_owned()),
                "underline" => (style.underline(), "text-decoration:underline".to_owned()),
                _ => {
                    let (colour, on_page) = colour(word).ok_or_else(|| {
                        let names = PALETTE.map(|(name, ..)| name).join(", ");
                        format!(
                            "unknown style `{word}`; expected bold, dim, italic, underline, {names}, \
                             a colour after `bright-`, 0 to 255, or #rrggbb"
                        )
                    })?;
                    (style.color(colour), format!("color:{on_page}"))
                }
            };
            css.extend([&rule, ";"]);
        }
        Ok(Self { ansi: style.prefix_formatter().to_string(), css })
    }
}

fn colour(word: &str) -> Option<(DynColors, String)> {
    if let Some(hex) = word.strip_prefix('#').filter(|hex| hex.len() == 6 && !hex.starts_with('+')) {
        let [_, red, green, blue] = u32::from_str_radix(hex, 16).ok()?.to_be_bytes();
        return Some((DynColors::Rgb(red, green, blue), word.to_owned()));
    }
    if let Ok(index) = word.parse::<u8>() {
        let level = |step: u8| if step == 0 { 0 } else { 55 + 40 * step };
        let on_page = match index {
            ..16 => PALETTE[usize::from(index % 8)].3.to_owned(),
            16..232 => {
                let cube = index - 16;
                format!("rgb({},{},{})", level(cube / 36), level(cube / 6 % 6), level(cube % 6))
            }
            232.. => format!("rgb({0},{0},{0})", 8 + 10 * (index - 232)),
        };
        return Some((DynColors::Xterm(XtermColors::from(index)), on_page));
    }
    let bright = word.strip_prefix("bright-");
    let (_, normal, brighter, on_page) = PALETTE.iter().find(|(name, ..)| *name == bright.unwrap_or(word))?;
    Some((DynColors::Ansi(if bright.is_some() { *brighter } else { *normal }), (*on_page).to_owned()))
}

#[derive(Debug, Clone)]
pub struct Theme {
    /// By `Role as usize`.
    paints: Vec<(Role, Paint)>,
    /// Whether it is made for a dark page, if it is made for one kind.
    pub dark: Option<bool>,
}

impl Theme {
    pub fn load(name: &ThemeName) -> Result<Self> {
        if let Some(name) = name.built_in() {
            return Ok(Self::built_in(name));
        }
        let (path, mut theme) = (&name.0, Self::built_in("default"));
        let place = format!("theme {}", path.display());
        let text = read_text(path).map_err(|error| Fault::file(&place, error))?;
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("tmTheme")) {
            let read = textmate::read(&text).map_err(|reason| Fault::setting(place, reason))?;
            theme.paint(read.paints);
            theme.dark = read.dark;
        } else {
            let reword = |message: &str| message.replace("unknown variant", "unknown role");
            theme.paint(parse_toml::<HashMap<Role, Paint>>(path, &text, reword)?);
        }
        Ok(theme)
    }

    fn paint(&mut self, paints: impl IntoIterator<Item = (Role, Paint)>) {
        paints.into_iter().for_each(|(role, paint)| self.paints[role as usize] = (role, paint));
    }

    /// Most runs load one of these, so their plain `role = "paint"` lines are read without a TOML parser.
    pub fn built_in(name: &str) -> Self {
        let entry = |line: &str| {
            let (role, words) = line.split_once(" = ")?;
            let role = Role::deserialize(StrDeserializer::<serde::de::value::Error>::new(role)).ok()?;
            Some((role, Paint::try_from(words.trim_matches('"').to_owned()).ok()?))
        };
        let dark = ["light", "dark"].iter().position(|known| name == *known).map(|at| at == 1);
        let mut theme = Self { paints: vec![(Role::Plain, Paint::default()); Role::Plain as usize + 1], dark };
        theme.paint(
            BUILT_IN.iter().filter(|(known, _)| *known == name).flat_map(|(_, text)| text.lines()).filter_map(entry),
        );
        theme
    }

    /// The sequence that starts this role's text; empty if it has no look.
    pub fn ansi(&self, role: Role) -> &str {
        &self.paints[role as usize].1.ansi
    }

    pub fn css(&self) -> String {
        let painted = self.paints.iter().filter(|(_, paint)| !paint.css.is_empty());
        painted.map(|(role, paint)| format!(".{role:?}{{{}}}", paint.css)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_built_in_theme_paints_every_role() {
        for (name, text) in BUILT_IN {
            let roles: HashMap<Role, Paint> = toml::from_str(text).unwrap();
            assert_eq!(roles.len(), Role::Plain as usize, "{name}");
            let theme = Theme::built_in(name);
            roles.iter().for_each(|(role, paint)| assert_eq!(theme.ansi(*role), paint.ansi, "{name}"));
        }
    }
}
