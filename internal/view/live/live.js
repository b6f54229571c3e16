// Replaces the runs twice a second. The server does all the drawing.
const refreshInterval = 500;
const runs = document.getElementById("runs");
const offline = document.getElementById("offline");

async function refresh() {
  try {
    if (!document.hidden) {
      const response = await fetch("runs" + location.search, { signal: AbortSignal.timeout(10000) });
      if (!response.ok) throw new Error(response.statusText);
      const html = await response.text();
      if (getSelection().isCollapsed) runs.innerHTML = html;
      offline.hidden = true;
    }
  } catch {
    offline.hidden = false;
  }
  setTimeout(refresh, refreshInterval);
}
setTimeout(refresh, refreshInterval);
