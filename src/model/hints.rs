//! The sentences that Python adds to a message.

/// Separates what Python added to a message from what the program raised.
pub fn split_suggestion<'a>(name: &str, message: &'a str) -> (&'a str, Option<&'a str>) {
    let is_suggested = matches!(name, "NameError" | "AttributeError" | "ImportError" | "UnboundLocalError");
    let starts = [". Did you mean: ", ". Did you forget to import '"];
    match starts.iter().filter(|_| is_suggested).find_map(|start| message.find(start)) {
        Some(at) => (&message[..at], Some(&message[at + 2..])),
        None => (message, None),
    }
}
