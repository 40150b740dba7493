from market.moved import hook

hook.install()
