@rem The scripts in package.json start with exec, so that signals pass from npm to Node. Windows has no such command.
@%*
