"""The dispatcher's board: its files, and the same page as one file. `turnback.server` serves it.

The page is plain ES modules in `static`, with no build step. It holds no rule: it makes the API's calls over
HTTP, and draws what `GetDiagram` returns. `common` has the page's state, times and words; `server` the calls
and the watch; `diagram` the rows and the line graph; `panels` the lists and tabs; `actions` the reports,
moves and what-ifs. `common/phrases.js` is made from `formats/phrases.py`, so that the board and the terminal
use the same words.

Only the trips near the view are in the page. Run the board's benchmark after changing `chart.css`, as a
rounded corner or a clip on every trip shows in it.
"""
