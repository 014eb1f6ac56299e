const live = document.getElementById("live");
const trouble = document.getElementById("trouble");
let shown = "";

async function refresh() {
  let problem = "";
  try {
    const reply = await fetch("/live");
    const text = await reply.text();
    if (!reply.ok) problem = text;
    // The server has escaped all text in it.
    else if (text !== shown) live.innerHTML = shown = text;
  } catch {
    problem = "labctl watch has ended; this is the last that it showed.";
  }
  trouble.textContent = problem;
  trouble.hidden = !problem;
  setTimeout(refresh, 1000);
}
refresh();
