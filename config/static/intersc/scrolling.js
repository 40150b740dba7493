// A table or chart that is wider than the screen scrolls. It must then take the focus, or no keyboard can scroll it.
const watcher = new ResizeObserver(entries => {
  for (const {target} of entries) {
    if (target.scrollWidth > target.clientWidth) target.tabIndex = 0;
    else target.removeAttribute("tabindex");
  }
});
document.querySelectorAll(".scrolls, .results").forEach(box => watcher.observe(box));
