use super::*;

#[test]
fn the_reduce_page_lists_the_splits_and_one_key_puts_epsilon_in() {
    let mut user = User::opening("fast-mosquitoes");
    let typed = user.app.document.text();
    user.resize(160, 48).press("2");
    user.sees("Split 1: x is slow")
        .sees("fast in y': a*c*x*(1 - y) - mu*y");

    user.press("&").sees("Reduced model, to order 0 in eps");
    user.press("&").sees("names its time scales already");
    assert!(user.app.document.model().contains("mu*y)*0.02/eps"));

    user.press("u");
    assert_eq!(user.app.document.text(), typed);
}

#[test]
fn the_reduce_page_says_when_nothing_is_fast() {
    let mut user = User::opening("lotka-volterra");
    user.press("2").sees("Nothing is fast");
    user.press("&").sees("no fast terms were found");
}
