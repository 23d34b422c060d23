//! `...` in an expected side: any text, or any frames.

const DOTS: &str = "...";

pub fn matches_text(pattern: &str, text: &str) -> bool {
    // A line of dots may also stand for no lines at all.
    let without_lines_of_dots =
        || pattern.split('\n').filter(|line| line.trim() != DOTS).collect::<Vec<_>>().join("\n");
    pattern == text || (pattern.contains(DOTS) && (in_order(pattern, text) || in_order(&without_lines_of_dots(), text)))
}

fn in_order(pattern: &str, text: &str) -> bool {
    let Some((first, rest)) = pattern.split_once(DOTS) else { return pattern == text };
    let (middle, last) = rest.rsplit_once(DOTS).unwrap_or(("", rest));
    let between = text.strip_prefix(first).and_then(|text| text.strip_suffix(last));
    between.and_then(|text| middle.split(DOTS).try_fold(text, |text, piece| Some(text.split_once(piece)?.1))).is_some()
}

/// Whether `items` fits `pattern`, in which `None` stands for any run of them.
pub fn matches_row<T>(pattern: &[Option<T>], items: &[&T], same: impl Fn(&T, &T) -> bool) -> bool {
    let fits = |run: &[Option<T>], items: &[&T]| {
        run.len() == items.len() && run.iter().flatten().zip(items).all(|(wanted, item)| same(wanted, item))
    };
    let runs: Vec<&[Option<T>]> = pattern.split(Option::is_none).collect();
    let [first, middle @ .., last] = &runs[..] else { return fits(pattern, items) };
    let Some(end) = items.len().checked_sub(last.len()).filter(|&end| end >= first.len()) else { return false };
    let mut rest = &items[first.len()..end];
    fits(first, &items[..first.len()])
        && fits(last, &items[end..])
        && middle.iter().filter(|run| !run.is_empty()).all(|run| {
            let found = rest.windows(run.len()).position(|window| fits(run, window));
            found.inspect(|at| rest = &rest[at + run.len()..]).is_some()
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dots_stand_for_any_text_but_the_rest_must_be_there() {
        assert!(matches_text("id ... in ...s", "id 7\nand 8 in 3s"));
        assert!(matches_text("a\n...\nb", "a\nb"));
        assert!(!matches_text("aa...aa", "aaa"));
        assert!(!matches_text("...b...a...", "ab"));
    }
}
