// What a page needs of the browser, and Streamlit does not do.

// A page has one entry in the history, however often its controls move. On the way to another page Streamlit first puts
// that page's query on this one, so the address from which a link or a draw was opened is put back.
function oneEntryForEachPage() {
  const push = history.pushState.bind(history);
  document.addEventListener("click", (event) => event.target.closest?.("a") && (window.leaving = location.href), true);
  history.pushState = (state, unused, address) => {
    if (new URL(address, location.href).pathname === location.pathname) return history.replaceState(state, unused, address);
    if (window.leaving) history.replaceState(state, unused, window.leaving);
    window.leaving = null;
    push(state, unused, address);
  };
}

// On a phone the sidebar covers the page, so following a link closes it.
function closeTheSidebarBehindALink() {
  document.addEventListener("click", (event) => {
    if (innerWidth < 768 && event.target.closest?.("[data-testid=stSidebar] a"))
      setTimeout(() => document.querySelector("[data-testid=stSidebarCollapseButton] button")?.click());
  }, true);
}

// Streamlit remembers the theme under the path at which it was loaded, so the choice is copied to every page's.
function oneThemeForAllPages(paths) {
  const folder = location.pathname.replace(/[^/]*$/, ""), set = Storage.prototype.setItem;
  Storage.prototype.setItem = function (key, value) {
    const version = /^stActiveTheme-.*(-v\d+)$/.exec(key)?.[1];
    for (const path of version ? paths : []) set.call(this, `stActiveTheme-${folder}${path}${version}`, value);
    set.call(this, key, value);
  };
}

export default function ({ data: { page, paths } }) {
  if (!window.lesson) {
    oneThemeForAllPages(paths);
    oneEntryForEachPage();
    closeTheSidebarBehindALink();
  }
  if (window.lesson === page) return;
  window.lesson = page;
  // The keyboard starts at the lesson, and not at the top of the sidebar.
  const content = document.querySelector("[data-testid=stMainBlockContainer]");
  if (!content || content.contains(document.activeElement)) return;
  content.tabIndex = -1;
  content.focus({ preventScroll: true });
}
