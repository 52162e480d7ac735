"""What the server of `preloaded.start_worker_server` imports as it starts."""

from multiprocessing import spawn

from preloaded import import_everything

import_everything()
# As with loky, a worker does not run its parent's script again.
spawn._fixup_main_from_name = spawn._fixup_main_from_path = lambda _: None
